# Draws the CSV of rookery-bench trace:
#
#     gnuplot bench/plots/trace.gp <hit-ratio.csv >hit-ratio.svg

set datafile separator comma
set terminal svg size 760, 440 noenhanced font 'sans-serif,12' background 'white'
set border 3 linecolor '#666666'
set tics nomirror scale 0.4
set grid ytics linetype 1 linecolor '#e4e4e4'
set key top left Left reverse
set xlabel 'entries'
set ylabel 'hits, in percent'
set logscale x
set format x '%.0s%c'
set yrange [0:100]

# Standard input may be a pipe, which can be read only once.
set table $rows separator comma
plot '/dev/stdin' skip 1 using 1:2:3:4 with table
unset table

plot $rows using 1:4 smooth unique with linespoints linecolor '#888888' pointtype 6 title 'optimum', \
     $rows using 1:2 smooth unique with linespoints linecolor '#009e73' pointtype 7 linewidth 2 \
         title 'rook_cache', \
     $rows using 1:3 smooth unique with linespoints linecolor '#d55e00' pointtype 4 title 'LRU'
