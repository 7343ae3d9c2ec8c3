/* The markers of a process, as stand-ins for LIKWID's library and for the kernel's counters see them.
 * Markers start before main, so each test runs this program again, with a scenario as its argument. */
#define _GNU_SOURCE

#include "base/file.h"
#include "base/markers.h"
#include "base/platform.h"
#include "base/team.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 3, STEPS = 2, LOG_SIZE = 4096, MOST_READINGS = 200 };

/* The stand-ins */

#ifdef EFR_LIKWID
#include <likwid.h>

/* Each thread's calls, as "+load -load ", after "registered " once it has all tags in their order. */
static char logs[THREADS][LOG_SIZE];
static int tags_registered[THREADS];
static bool started;

static int threads_alive(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (const struct dirent *entry = NULL; tasks && (entry = readdir(tasks));)
        count += entry->d_name[0] != '.';
    if (tasks)
        closedir(tasks);
    return count;
}

static int own_thread(void) {
    return omp_get_level() > 0 ? omp_get_ancestor_thread_num(1) : 0;
}

static int record(const char *call, const char *tag) {
    char *log = logs[own_thread()];
    snprintf(log + strlen(log), LOG_SIZE - strlen(log), "%s%s ", call, tag);
    return 0;
}

/* The linker prefers these to the library's. */
void likwid_markerInit(void) {
    printf("init with %d thread\n", threads_alive());
}

void likwid_markerClose(void) {
    for (int thread = 0; thread < THREADS && logs[thread][0]; thread++)
        printf("%s\n", logs[thread]);
    printf("close at level %d\n", omp_get_level());
}

int likwid_markerRegisterRegion(const char *regionTag) {
    const int number = tags_registered[own_thread()]++;
    bool late = false; /* a barrier must follow the registration */
#pragma omp atomic read
    late = started;
    if (late || number >= EFR_REGION_COUNT || strcmp(regionTag, REGION_TAGS[number]) != 0)
        return record("misplaced:", regionTag);
    return number + 1 == EFR_REGION_COUNT ? record("registered", "") : 0;
}

int likwid_markerStartRegion(const char *regionTag) {
#pragma omp atomic write
    started = true;
    return record("+", regionTag);
}

int likwid_markerStopRegion(const char *regionTag) {
    return record("-", regionTag);
}
#endif

int __real_platform_core_kinds(const char *root, uint32_t kind[MOST_CORE_KINDS]);
int __wrap_platform_core_kinds(const char *root, uint32_t kind[MOST_CORE_KINDS]);
int __real_platform_open_event(Event event, uint32_t core_kind);
int __wrap_platform_open_event(Event event, uint32_t core_kind);

int __wrap_platform_core_kinds(const char *root, uint32_t kind[MOST_CORE_KINDS]) {
    const char *kernel = getenv("STAND_IN");
    if (!kernel)
        return __real_platform_core_kinds(root, kind);
    const bool is_hybrid = strcmp(kernel, "hybrid") == 0;
    kind[0] = is_hybrid ? 4 : 0;
    kind[1] = 6;
    return is_hybrid ? 2 : 1;
}

/* A file of readings, between which the count grows by 100 (event + 1). The hardware counts instructions
 * half of the time. In the variant "broken" it never counts cycles, and page faults cannot be read.
 * On a hybrid CPU, a kind of core has as many tenths of the time as its number says. */
int __wrap_platform_open_event(Event event, uint32_t core_kind) {
    const char *kernel = getenv("STAND_IN");
    if (!kernel)
        return __real_platform_open_event(event, core_kind);
    if (strcmp(kernel, "strict") == 0 && event <= EVENT_CACHE_MISSES && omp_get_thread_num() == 1) {
        errno = EACCES;
        return -1;
    }
    const bool broken = strcmp(kernel, "broken") == 0;
    const uint64_t running = core_kind                         ? core_kind
                             : event == EVENT_INSTRUCTIONS     ? 5
                             : broken && event == EVENT_CYCLES ? 0
                                                               : 10;
    EventReading readings[MOST_READINGS];
    for (uint64_t k = 0; k < MOST_READINGS; k++)
        readings[k] = (EventReading){k * 100 * (event + 1), k * 10, k * running};
    const int descriptor = platform_scratch_file();
    const size_t bytes = broken && event == EVENT_PAGE_FAULTS ? 0 : sizeof readings;
    return pwrite(descriptor, readings, bytes, 0) == (ssize_t)bytes ? descriptor : -1;
}

/* The scenarios */

static efr_solver *create(const char *method, const char *max_iterations, int threads) {
    const char *settings[][2] = {{"cells", "60"}, {"method", method}, {"max_iterations", max_iterations}};
    efr_case *input = NULL;
    efr_solver *solver = NULL;
    efr_error error;
    assert_ok(efr_case_load("configs/hump.ini", &input, &error), error);
    for (size_t k = 0; k < COUNT(settings); k++)
        assert_ok(efr_case_set(input, settings[k][0], settings[k][1], &error), error);
    assert_ok(efr_solver_create(input, threads, &solver, &error), error);
    efr_case_destroy(input);
    return solver;
}

static void advance(efr_solver *solver) {
    for (int step = 0; step < STEPS && efr_solver_step(solver, NULL) == EFR_OK; step++)
        continue;
    printf("%d threads\n", efr_solver_threads(solver));
    efr_solver_destroy(solver);
}

static int next_descriptor(void) {
    const int descriptor = platform_scratch_file();
    close(descriptor);
    return descriptor;
}

static void *solve_alone(void *unused) {
    advance(create("supg", "1000", 1));
    return unused;
}

static void wander(void) {
    const int before = next_descriptor();
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, solve_alone, NULL), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    printf("%d descriptors left\n", next_descriptor() - before);
    assert_int_equal(chdir("/"), 0);
}

static void mark_with_growing_team(void) {
    markers_start(1, EFR_REGION_LOAD);
    markers_stop(THREADS, EFR_REGION_LOAD);
}

static void note_processor(void *context, Seat seat) {
    if (seat.thread == 1)
        *(int *)context = sched_getcpu();
}

static void *do_nothing(void *unused) {
    return unused;
}

/* A host's thread takes the place in LIKWID's list that was meant for the first worker. */
static void start_after_host(void) {
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, do_nothing, NULL), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    int processor = -1;
    team_run(2, note_processor, &processor);
    printf("%s\n", processor == sched_getcpu() ? "together" : "apart");
}

static int play(const char *scenario) {
    if (strcmp(scenario, "failure") == 0) {
        advance(create("efr", "1", 0));
    } else if (strcmp(scenario, "several") == 0) { /* two at once, and a third afterwards */
        efr_solver *first = create("efr", "1000", 0), *second = create("supg", "1000", 0);
        advance(first);
        advance(second);
        advance(create("supg", "1000", 0));
    } else if (strcmp(scenario, "side-by-side") == 0) {
        markers_register(THREADS);
#pragma omp parallel num_threads(THREADS)
        advance(create("supg", "1000", 0));
    } else if (strcmp(scenario, "wander") == 0) {
        wander();
    } else if (strcmp(scenario, "grow") == 0) {
        mark_with_growing_team();
    } else if (strcmp(scenario, "after-host") == 0) {
        start_after_host();
    } else {
        advance(create("supg", "1000", 0));
    }
    return 0;
}

/* The tests */

static const char *self;
static char output[4 * LOG_SIZE];

/* Runs `env WORDS self scenario`, and keeps what it prints. False if env found no such program. */
static bool run(const char *words, const char *scenario) {
    char line[2 * PATH_CAPACITY], *arguments[32];
    const char *runner = getenv("EFR_RUNNER");
    snprintf(line, sizeof line, "env %s %s %s %s", words, runner ? runner : "", self, scenario);
    int count = 0, child = 0, outcome = 0;
    for (char *word = strtok(line, " "); word; word = strtok(NULL, " "))
        arguments[count++] = word;
    arguments[count] = NULL;
    const int capture = platform_scratch_file();
    assert_int_equal(platform_spawn(arguments, "", capture, capture, &child), 0);
    assert_int_equal(waitpid(child, &outcome, 0), child);
    memset(output, 0, sizeof output);
    assert_true(pread(capture, output, sizeof output - 1, 0) >= 0);
    close(capture);
    if (outcome != 0 && WEXITSTATUS(outcome) != 127)
        fail_msg("%s", output);
    return outcome == 0;
}

static void need_quota(int threads) {
    if (ceil(platform_cpu_quota("")) < threads)
        skip();
}

/* As LIKWID announces its processors, which gives three threads on any machine. */
#define THREE "OMP_NUM_THREADS=3 OMP_MAX_ACTIVE_LEVELS=1 LIKWID_PIN=1,2,0 "
#define PERFCTR "LIKWID_FILEPATH=unused "
#define THRICE(text) text text text

static void silent_outside_perfctr(void **state) {
    (void)state;
    assert_true(run("OMP_NUM_THREADS=1", "one"));
    assert_string_equal(output, "1 threads\n");
}

static void openmps_limit_on_threads_is_respected(void **state) {
    (void)state;
    assert_true(run(THREE "OMP_THREAD_LIMIT=1", "one"));
    assert_string_equal(output, "1 threads\n");
}

#ifdef EFR_LIKWID
#define EVOLVE "+load -load +evolve -evolve "
#define EFR_STEP EVOLVE "+indicator -indicator +filter -filter +relax -relax "
#define SEVERAL "registered " EFR_STEP EFR_STEP EVOLVE EVOLVE EVOLVE EVOLVE "\n"
#define INIT "init with 1 thread\n"
#define CLOSE "close at level 0\n"

static void all_solvers_share_one_set_of_markers(void **state) {
    (void)state;
    need_quota(THREADS);
    assert_true(run(THREE PERFCTR, "several"));
    assert_string_equal(output, INIT THRICE("3 threads\n") THRICE(SEVERAL) CLOSE);
    assert_true(run(THREE PERFCTR, "side-by-side"));
    assert_string_equal(output, INIT THRICE("1 threads\n") THRICE("registered " EVOLVE EVOLVE "\n") CLOSE);
}

static void a_failed_step_stops_its_region(void **state) {
    (void)state;
    need_quota(THREADS);
    assert_true(run(THREE PERFCTR, "failure"));
    assert_string_equal(output, INIT "3 threads\n" THRICE("registered " EVOLVE "\n") CLOSE);
}

static void every_solver_keeps_its_threads_under_likwid_pin(void **state) {
    (void)state;
    need_quota(2);
    if (omp_get_num_procs() < 2 ||
        !run("OMP_NUM_THREADS=2 ASAN_OPTIONS=verify_asan_link_order=0 " PERFCTR "likwid-pin -q -c N:0-1",
             "several"))
        skip();
    assert_string_equal(output, INIT THRICE("2 threads\n") SEVERAL SEVERAL CLOSE);
}
#else
static void silent_without_the_library(void **state) {
    (void)state;
    assert_true(run("OMP_NUM_THREADS=1 " PERFCTR, "one"));
    assert_string_equal(output, "1 threads\n");
}
#endif

/* Leaves the file of events in `output`. */
static void count_events(const char *words) {
    need_quota(THREADS);
    char line[2 * PATH_CAPACITY];
    const Path path = scratch_path("events.csv");
    snprintf(line, sizeof line, THREE "EFR_EVENTS=%s %s", path.text, words);
    assert_true(run(line, "one"));
    snprintf(output, sizeof output, "%s", scratch_read("events.csv", NULL));
}

#define HEADER "name,cycles,instructions,cache_misses,cpu_nanoseconds,page_faults,missing\n"
#define BOTH_REGIONS(counts) HEADER "load," counts "\nevolve," counts "\n"

/* Three threads and two steps make six intervals. */
static void events_add_up_over_threads_and_steps(void **state) {
    (void)state;
    count_events("STAND_IN=whole");
    assert_string_equal(output, BOTH_REGIONS("600,2400,1800,2400,3000,"));
}

static void an_event_that_was_not_counted_is_missing(void **state) {
    (void)state;
    count_events("STAND_IN=strict");
    assert_string_equal(output, BOTH_REGIONS(",,,2400,3000,forbidden"));
    count_events("STAND_IN=broken");
    assert_string_equal(output, BOTH_REGIONS(",2400,1800,2400,,busy"));
}

static void the_kinds_of_core_add_up(void **state) {
    (void)state;
    count_events("STAND_IN=hybrid");
    assert_string_equal(output, BOTH_REGIONS("1200,2400,3600,2400,3000,"));
}

static void add_unit(const char *name, const char *type, const char *cpus) {
    char folder[PATH_CAPACITY], file[2 * PATH_CAPACITY];
    snprintf(folder, sizeof folder, "root/sys/bus/event_source/devices/%s", name);
    assert_int_equal(file_make_directory(scratch_path(folder).text, NULL), EFR_OK);
    snprintf(file, sizeof file, "%s/type", folder);
    assert_int_equal(file_write(scratch_path(file).text, type, strlen(type), NULL), EFR_OK);
    snprintf(file, sizeof file, "%s/%s", folder, cpus);
    assert_int_equal(file_write(scratch_path(file).text, "0-3\n", 4, NULL), EFR_OK);
}

static void only_a_hybrid_cpu_has_kinds_of_core(void **state) {
    (void)state;
    uint32_t kind[MOST_CORE_KINDS];
    add_unit("uncore_imc", "17\n", "cpumask");
    add_unit("cpu_core", "4\n", "cpus");
    assert_int_equal(platform_core_kinds(scratch_path("root").text, kind), 1);
    assert_int_equal(kind[0], 0);
    add_unit("cpu_atom", "10\n", "cpus");
    assert_int_equal(platform_core_kinds(scratch_path("root").text, kind), 2);
    assert_int_equal(kind[0] * kind[1], 40);
}

static void a_host_may_end_threads_and_change_its_directory(void **state) {
    (void)state;
    char name[64], words[128];
    snprintf(name, sizeof name, "events-%d.csv", (int)getpid());
    snprintf(words, sizeof words, "STAND_IN=whole EFR_EVENTS=%s", name);
    assert_true(run(words, "wander"));
    assert_int_equal(unlink(name), 0);
    assert_string_equal(output, "1 threads\n0 descriptors left\n");
}

static void a_thread_stops_only_what_it_has_started(void **state) {
    (void)state;
    char words[2 * PATH_CAPACITY];
    snprintf(words, sizeof words, THREE "STAND_IN=whole EFR_EVENTS=%s", scratch_path("events.csv").text);
    assert_true(run(words, "grow"));
    assert_string_equal(scratch_read("events.csv", NULL), HEADER "load,100,400,300,400,500,\n");
}

static void workers_keep_apart_under_likwid_pin(void **state) {
    (void)state;
    const char *emulator = getenv("EFR_RUNNER");
    if ((emulator && *emulator) || omp_get_num_procs() < 2 ||
        !run("ASAN_OPTIONS=verify_asan_link_order=0 likwid-pin -q -c N:0-1", "after-host"))
        skip();
    assert_non_null(strstr(output, "apart\n"));
}

static void the_kernel_counts_cpu_time(void **state) {
    (void)state;
    const int descriptor = platform_open_event(EVENT_CPU_NANOSECONDS, 0);
    if (descriptor < 0)
        skip();
    close(descriptor);
    const double start = omp_get_wtime();
    count_events("");
    const double most = 1e9 * THREADS * (omp_get_wtime() - start);
    const char *cell = strstr(output, "\nevolve,");
    assert_non_null(cell);
    for (Event event = 0; event <= EVENT_CPU_NANOSECONDS; event++) {
        cell = strchr(cell, ',') + 1;
        assert_int_not_equal(*cell, '0'); /* hardware counts, or nothing */
    }
    assert_in_range(strtoull(cell, NULL, 10), 10000, most);
}

int main(int argc, char **argv) {
    if (argc > 1)
        return play(argv[1]);
    self = argv[0];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(silent_outside_perfctr),
        cmocka_unit_test(openmps_limit_on_threads_is_respected),
#ifdef EFR_LIKWID
        cmocka_unit_test(all_solvers_share_one_set_of_markers),
        cmocka_unit_test(a_failed_step_stops_its_region),
        cmocka_unit_test(every_solver_keeps_its_threads_under_likwid_pin),
#else
        cmocka_unit_test(silent_without_the_library),
#endif
        cmocka_unit_test(events_add_up_over_threads_and_steps),
        cmocka_unit_test(an_event_that_was_not_counted_is_missing),
        cmocka_unit_test(the_kinds_of_core_add_up),
        cmocka_unit_test(only_a_hybrid_cpu_has_kinds_of_core),
        cmocka_unit_test(a_host_may_end_threads_and_change_its_directory),
        cmocka_unit_test(a_thread_stops_only_what_it_has_started),
        cmocka_unit_test(workers_keep_apart_under_likwid_pin),
        cmocka_unit_test(the_kernel_counts_cpu_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
