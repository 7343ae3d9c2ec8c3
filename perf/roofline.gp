# Draws roofline.png from ceilings.csv, roofline.csv and, if it is there, counters.csv.
set terminal pngcairo noenhanced size 1100,700 font "sans,11"
set output "roofline.png"
set datafile separator ","

# Two peaks, then the levels from L1 to memory.
ceilings = system("awk -F, 'NR > 1 { printf \"%s %s \", $1, $3 }' ceilings.csv")
name(i) = word(ceilings, 2 * i - 1)
rate(i) = real(word(ceilings, 2 * i))
count = words(ceilings) / 2

# The names of the points that were counted, if any.
counted = system("! test -s counters.csv || awk -F, 'NR > 1 && $7 > 0 { printf \"%s \", $1 }' counters.csv")

# The axes hold every point.
least(a, b) = a < b ? a : b
left = 0.1; right = 30; bottom = left * rate(count)
do for [file in "roofline.csv".(counted eq "" ? "" : " counters.csv")] {
    stats file using "flop/byte" name "X" nooutput
    stats file using "GFlop/s" name "Y" nooutput
    left = least(left, X_min / 1.5)
    right = -least(-right, -X_max * 1.5)
    bottom = least(bottom, Y_min / 1.5)
}
top = rate(2) * 1.6

set logscale xy
set xrange [left:right]
set yrange [bottom:top]
set xlabel "arithmetic intensity (flop/byte)"
set ylabel "GFlop/s"
set grid lc rgb "#dddddd" dt 1
set key outside right top Left reverse samplen 2
set samples 1000

do for [i = 1:2] {
    set label sprintf("%s: %.0f GFlop/s", name(i), rate(i)) at right, rate(i) right offset -1, 0.7
}

# Kernels are named KIND-DIMd-PRECISION. The rest are the regions of the run.
points = system("awk -F, 'NR > 1 { printf \"%s \", $1 }' roofline.csv")
has(text, part) = strstrt(text, part) > 0
regions = "load evolve indicator filter relax"
region(text) = int(sum [k = 1:words(regions)] (word(regions, k) eq text ? k : 0)) # 5.2 takes no real as a condition
colour(text) = region(text) ? word("#999999 #000000 #cc79a7 #e69f00 #56b4e9", region(text)) \
    : has(text, "constant") ? "#0072b2" : has(text, "filter") ? "#d55e00" \
    : has(text, "flow") ? "#7b3294" : has(text, "layered") ? "#8c6d1f" : "#009e73"
marker(text) = region(text) ? 13 : (has(text, "2d") ? 7 : 9) - has(text, "single")
only(text, value) = strcol(1) eq text ? value : NaN
crosses = counted eq "" ? "" : ', for [p in counted] "counters.csv" using "flop/byte":(only(p, column("GFlop/s")))' \
    .' pt 2 ps 1.8 lw 2 lc rgb colour(p) title p." (counted)"'

plot for [i = 3:count] (x * rate(i) <= rate(2) ? x * rate(i) : NaN) lc rgb "#444444" lw 1.5 dt count - i + 1 \
        title sprintf("%s: %.0f GB/s", name(i), rate(i)), \
    for [i = 1:2] (x * rate(3) >= rate(i) ? rate(i) : NaN) lc rgb "#444444" lw 2 notitle, \
    for [p in points] "roofline.csv" using "flop/byte":(only(p, column("GFlop/s"))) \
        pt marker(p) ps (region(p) ? 2.2 : 1.6) lw 2 lc rgb colour(p) title p @crosses
