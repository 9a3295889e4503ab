# Draws rookery-bench's CSV for one quantity, shape and size:
#
#     gnuplot bench/plots/tables.gp <throughput-150000.csv >throughput-150000.svg
#
# Each metric of each workload gets a panel. It has lines across the thread counts, or bars if there
# is only one count. A vertical stroke spans the range of the rounds.

data = '/dev/stdin'
set datafile separator comma
set datafile missing NaN
CONTENDER = 1; WORKLOAD = 2; ENTRIES = 3; THREADS = 4; METRIC = 6; UNIT = 7
MEDIAN = 9; LEAST = 10; MOST = 11; STATUS = 14; SHAPE = 15

# Lists are words with a space before each.
has(list, item) = strstrt(list . ' ', ' ' . item . ' ')
including(list, item) = has(list, item) ? list : list . ' ' . item
place(list, item) = words(list[1:has(list, item)]) + 1
panel_here(dummy) = strcol(WORKLOAD) . (strcol(METRIC) eq 'rate' ? '' : ':' . strcol(METRIC))

contenders = ''; panels = ''; counts = ''
stats data skip 1 using (strcol(STATUS) ne 'ok' ? NaN : ( \
    contenders = including(contenders, strcol(CONTENDER)), \
    panels = including(panels, panel_here(0)), \
    counts = including(counts, strcol(THREADS)), \
    heading = strcol(ENTRIES) . ' entries, ' . strcol(SHAPE), unit = strcol(UNIT), 0)) nooutput
has_lines = words(counts) > 1

# Okabe and Ito's colours, which the colour-blind can tell apart, and some of Paul Tol's.
colours = '#009e73 #0072b2 #56b4e9 #d55e00 #e69f00 #cc79a7 #332288 #999933 #882255 #888888 #000000'
colour(i) = word(colours, (i - 1) % words(colours) + 1)

rows = (words(panels) + 2) / 3
columns = (words(panels) + rows - 1) / rows
width = columns < 3 ? 760.0 : 1050.0
legend_rows = has_lines ? (words(contenders) + 5) / 6 : 0
header = 40.0 + 20 * legend_rows
height = header + (rows == 1 ? 360 : 290 * rows)

set terminal svg size width, height noenhanced font 'sans-serif,12' background 'white'
unset key
set border 3 linecolor '#666666'
set tics nomirror scale 0.4
set grid ytics linetype 1 linecolor '#e4e4e4'
set style fill solid noborder
set title offset 0, -0.6
set ylabel unit offset 1, 0
set yrange [0:*]

set label heading . (has_lines ? '' : ', threads:' . counts) \
    at screen 0.5, 1 - 18 / height center font ',15'
if (has_lines) {
    do for [i = 1:words(contenders)] {
        set style line i linecolor rgb colour(i) pointtype 3 + i pointsize 0.7 linewidth 1.8
        set label word(contenders, i) point linestyle i offset 0.4, -0.25 \
            at screen 0.5 + ((i - 1) % 6 - 2.8) * 115 / width, 1 - (44 + (i - 1) / 6 * 20) / height
    }
    set xlabel 'threads' offset 0, 0.6
    set xrange [0.8:words(counts) + 0.2]
    set xtics ()
    set for [i = 1:words(counts)] xtics add (word(counts, i) i)
} else {
    set xrange [0.4:words(contenders) + 0.6]
    set xtics () rotate by 40 right
    set for [i = 1:words(contenders)] xtics add (word(contenders, i) i)
    set offsets 0, 0, graph 0.1, 0
}

set multiplot layout rows, columns spacing 75 / width, 90 / height \
    margins 75 / width, 1 - 15 / width, 65 / height, 1 - (header + 25) / height
do for [panel in panels] {
    set title panel
    # The place of this line of the file, if it belongs to contender i in this panel.
    x(i) = panel_here(0) ne panel || strcol(CONTENDER) ne word(contenders, i) || \
        strcol(STATUS) ne 'ok' ? NaN : has_lines ? place(counts, strcol(THREADS)) : i
    n = words(contenders)
    if (has_lines) {
        plot for [i = 1:n] data skip 1 using (x(i)):MEDIAN with linespoints linestyle i, \
             for [i = 1:n] data skip 1 using (x(i)):LEAST:(0):(column(MOST) - column(LEAST)) \
                 with vectors nohead linecolor rgb colour(i)
    } else {
        plot for [i = 1:n] data skip 1 using (x(i)):MEDIAN:(0.7) with boxes linecolor rgb colour(i), \
             for [i = 1:n] data skip 1 using (x(i)):LEAST:(0):(column(MOST) - column(LEAST)) \
                 with vectors nohead linecolor 'black'
    }
    unset label
}
unset multiplot
