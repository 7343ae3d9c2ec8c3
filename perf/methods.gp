# Draws methods.png from methods.csv: a panel for each problem, with a line for each method over its meshes.
set terminal pngcairo noenhanced size 1200,430 font "sans,11"
set output "methods.png"
set datafile separator ","
set datafile missing NaN

array problems = ["three bodies", "smooth blob", "rising hump"]
array methods = ["the paper's EFR", "SUPG", "high-order filter", "auto"]
array colours = ["#999999", "#d55e00", "#009e73", "#0072b2"]
array markers = [12, 4, 9, 7]
l2(p, m) = strcol("problem") eq problems[p] && strcol("method") eq methods[m] ? column("l2") : NaN

set format "%g"
set for [e = -5:1] ytics add (3 * 10.**e)
set grid lc rgb "#dddddd" dt 1
set xlabel "seconds on one thread"
set ylabel "L2 error"
set key at screen 0.5, 0.07 center top vertical maxrows 1 Left reverse

set multiplot layout 1,3 margins 0.08, 0.98, 0.22, 0.92 spacing 0.08
do for [p = 1:3] {
    set title problems[p]
    unset logscale; set autoscale
    stats "methods.csv" using (strcol("problem") eq problems[p] ? column("seconds") : NaN):"l2" nooutput
    set logscale xy
    set xrange [STATS_min_x / 1.5:STATS_max_x * 1.5]
    set yrange [STATS_min_y / 1.5:STATS_max_y * 1.5]
    plot for [m = 1:4] "methods.csv" using "seconds":(l2(p, m)) \
        with linespoints lc rgb colours[m] lw 2 pt markers[m] ps 1.3 title methods[m]
    unset key
}
unset multiplot
