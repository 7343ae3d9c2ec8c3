#!/usr/bin/env bash
# Sets hardware counts beside the model: by likwid-perfctr, with a run for each group of counters,
# or else by the kernel's generic events.
# shellcheck source=perf/common.sh
. perf/common.sh

paranoia=$(cat /proc/sys/kernel/perf_event_paranoid 2>/dev/null || echo absent)
# shellcheck disable=SC2016
no_need='`make roofline` and `efr run --profile` need no counters.'

count_events() {
    note "Counting the kernel's generic events on $THREADS threads"
    local file=$RESULTS/events-raw.csv
    rm -f "$file"
    { measure header && EFR_EVENTS=$file measure solver "$THREADS" "${profiled_run[@]}"; } >"$RESULTS/events-model.csv"
    csv_awk -f perf/events.awk "$RESULTS/events-model.csv" "$file" >"$RESULTS/events.csv"
    show "$RESULTS/events.csv"
    case $(sed -n '2,$s/.*,//p' "$file") in
    *forbidden*) die "The kernel forbids counting (kernel.perf_event_paranoid is $paranoia). Run
    sudo sysctl kernel.perf_event_paranoid=2
or, for a container, start it with --cap-add PERFMON. $no_need" ;;
    *unsupported*) note "A dash is an event that this machine lacks. Most virtual machines have no hardware counters. $no_need" ;;
    *[a-z]*) note "A dash is an event that was not counted: another tool held the counters, or the core has none." ;;
    esac
}

offered=$(likwid-perfctr -a 2>&1 || true)
groups=()

# choose ALTERNATIVE...: takes the first set of groups that this CPU has in full.
choose() {
    local wanted group
    for alternative in "$@"; do
        read -ra wanted <<<"$alternative"
        for group in "${wanted[@]}"; do
            grep -Eq "^[[:space:]]*${group}[[:space:]]" <<<"$offered" || continue 2
        done
        groups+=("${wanted[@]}")
        return 0
    done
    return 1
}

lacking=()
if ! choose MEM_DP; then
    choose FLOPS_DP || lacking+=(flops)
    choose MEM 'MEM1 MEM2' 'MEMREAD MEMWRITE' || lacking+=("memory traffic")
fi

if [[ ${HAS_LIKWID-1} != 1 || -z $cpus ]] || ! command -v likwid-perfctr >/dev/null; then
    note "This build or this machine has no LIKWID."
    count_events
    exit
elif ((${#groups[@]} == 0)); then
    note "LIKWID has no groups for flops or memory on this CPU. A newer version helps on a recent server, but there are
none for Alder, Raptor and Meteor Lake, Zen 5 laptops or Apple's M1."
    count_events
    exit
fi
choose FLOPS_SP || lacking+=("flops in single precision")
for what in "${lacking[@]}"; do note "LIKWID has no group that counts $what on this CPU."; done

explain_failure() {
    tail -n 12 "$2" >&2
    die "likwid-perfctr could not measure the group $1. If the lines above are about access to counters:
- With LIKWID's access daemon, which Debian and Ubuntu install without the right to use them, run
      sudo modprobe msr
      sudo chmod u+s $(PATH=$PATH:/usr/sbin command -v likwid-accessD || echo /usr/sbin/likwid-accessD)
  That opens the counters to every user. Secure Boot's lockdown forbids them all the same.
- With a LIKWID built for perf_event (kernel.perf_event_paranoid is $paranoia), run
      sudo sysctl kernel.perf_event_paranoid=0
- Without root, \`make counters LIKWID=0\` takes the kernel's generic events.
$no_need"
}

# LIKWID passes its arguments on as one string, so none may hold a blank.
plain=$(mktemp -d /tmp/efr-counters.XXXXXX)
trap 'rm -rf "$plain"' EXIT
LAUNCH=$(printf '%s\n' "$BUILD/perf/measure" solver "$THREADS" "${profiled_run[@]}")
export LAUNCH
unset OMP_PROC_BIND OMP_PLACES OMP_NUM_THREADS # likwid-perfctr starts and pins the threads

files=()
for group in "${groups[@]}"; do
    note "Counting $group on $THREADS threads"
    file=$RESULTS/likwid-$group.csv log=$RESULTS/likwid-$group.log
    if ! taskset -c "$cpus" likwid-perfctr -C "N:0-$((THREADS - 1))" -g "$group" -m -o "$plain/$group.csv" \
        perf/launch.sh >"$log" 2>&1 || [[ ! -s $plain/$group.csv ]]; then
        explain_failure "$group" "$log"
    fi
    mv "$plain/$group.csv" "$file"
    files+=("$file")
done

counted=$(awk -f perf/likwid.awk "${files[@]}")
grep -Eq '^[^,]*,[^,]*,([^,]*,)?[0.]*[1-9]' <<<"$counted" || explain_failure "${groups[*]} (nothing was counted)" "$log"

# The ceilings and the modelled points of the same case, to which the counted points are added.
perf/roofline.sh
csv_awk -f perf/counters.awk "$RESULTS/modelled.csv" - <<<"$counted" >"$RESULTS/counters.csv"
echo
show "$RESULTS/counters.csv"
draw roofline
