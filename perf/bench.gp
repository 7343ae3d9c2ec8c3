# Draws bench.png from bench.csv: a row of panels for each dimension.
set terminal pngcairo noenhanced size 1500,950 font "sans,11"
set output "bench.png"
set datafile separator ","

stats "bench.csv" using "threads" nooutput
most = int(STATS_max)
counts = most > 1 ? sprintf("%d 1", most) : "1"

set logscale x
set format x "%.0s%c"
set yrange [0:*]
set xlabel "unknowns"
set grid lc rgb "#dddddd" dt 1
set key below horizontal Left reverse samplen 2
colour(i) = word("#0072b2 #d55e00 #009e73", i)
rate(name, threads) = strcol("name") eq name && column("threads") == threads ? column("GDoF/s") : NaN
set datafile missing NaN

set multiplot layout 2,3 title most > 1 ? sprintf("Solid: up to %d threads. Dashed: 1 thread.", most) : "1 thread"
do for [dim in "2d 3d"] {
    do for [panel = 1:3] {
        kinds = panel < 3 ? "constant filter varying" : "gmres cg-helmholtz cg-filter"
        suffix = "-".dim.(panel == 1 ? "-double" : panel == 2 ? "-single" : "")
        set title dim[1:1]."D: ".word("'product in double' 'sweeps in single' 'solver iterations'", panel)
        set ylabel "GDoF/s"
        plot for [i = 1:3] for [j = 1:words(counts)] "bench.csv" \
            using "dofs":(rate(word(kinds, i).suffix, word(counts, j) + 0)) \
            with linespoints lc rgb colour(i) lw 2 dt j pt 8 - j title j == 1 ? word(kinds, i) : ""
    }
}
unset multiplot
