/* Teams on a busy machine, the bands of the threads, and the rules of the pipeline. */
#include "base/crowding.h"
#include "base/floating.h"
#include "base/team.h"
#include "field/pipeline.h"
#include "support/testing.h"

#include <omp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* A made-up machine, on which a pass takes 0.1 ms. With more than `room` threads every 40th waits 4 ms. */
static struct {
    Crowding crowding;
    double now;
    int room, size;
    bool hides_load;
} machine;

static int idle_processors(void) {
    return machine.hides_load ? 100 : machine.room > machine.size ? machine.room - machine.size : 0;
}

/* Returns the seconds lost. */
static double work_for(double seconds, int wanted) {
    double total = 0;
    const double end = machine.now + seconds;
    for (int pass = 1; machine.now < end; pass++) {
        machine.size = crowding_team_size(&machine.crowding, machine.now, wanted, idle_processors);
        const double lost = machine.size > machine.room && pass % 40 == 0 ? 4e-3 : 0;
        machine.now += 1e-4 + lost;
        total += lost;
        if (machine.size > 1)
            crowding_note(&machine.crowding, machine.now, machine.size, lost, machine.size - machine.room);
    }
    return total;
}

static void start_machine(int room, bool hides_load) {
    machine.crowding = (Crowding){0};
    machine.now = 1000;
    machine.room = room;
    machine.size = 1;
    machine.hides_load = hides_load;
}

static void a_team_follows_the_room_on_the_machine(void **state) {
    (void)state;
    start_machine(8, false);
    static const int ROOMS[] = {8, 7, 1, 3, 8};
    for (size_t k = 0; k < COUNT(ROOMS); k++) {
        machine.room = ROOMS[k];
        assert_true(work_for(1, 8) < 0.05);
        assert_int_equal(machine.size, ROOMS[k]);
    }
}

static void a_team_starts_with_the_idle_processors(void **state) {
    (void)state;
    for (int room = 1; room <= 4; room++) {
        start_machine(room, false);
        assert_int_equal(crowding_team_size(&machine.crowding, machine.now, 3, idle_processors),
                         room < 3 ? room : 3);
    }
}

static void one_hiccup_changes_nothing(void **state) {
    (void)state;
    start_machine(2, false);
    for (int k = 0; k < 10; k++) {
        work_for(0.05, 2);
        crowding_note(&machine.crowding, machine.now += 4e-3, 2, 4e-3, 1);
        assert_int_equal(crowding_team_size(&machine.crowding, machine.now, 2, idle_processors), 2);
    }
}

static void tries_that_fail_become_rare(void **state) {
    (void)state;
    start_machine(1, true);
    assert_true(work_for(20, 2) < 0.2);
    machine.room = 2;
    work_for(2.1, 2);
    assert_int_equal(machine.size, 2);
}

static void oversleep(void *context, Seat seat) {
    (void)context;
    if (seat.thread == 1)
        nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
}

static void count_seat(void *context, Seat seat) {
    *(_Atomic int *)context += 1 << seat.thread;
}

/* Jobs of changing size. The long pauses put the workers to sleep. */
static bool run_some_jobs(void *context) {
    int *steps_left = context;
    for (int threads = 1; threads <= 4; threads++) {
        _Atomic int seats = 0;
        const int present = team_run(threads, count_seat, &seats);
        assert_int_equal(present, threads < 3 ? threads : 3);
        assert_int_equal(seats, (1 << present) - 1);
    }
    if (*steps_left % 10 == 0)
        team_run(2, oversleep, NULL);
    return --*steps_left > 0;
}

static void a_kept_team_serves_jobs_of_any_size(void **state) {
    (void)state;
    int steps_left = 20;
    team_keep(3, run_some_jobs, &steps_left);
    assert_int_equal(steps_left, 0);
}

static void a_forked_child_has_threads(void **state) {
    (void)state;
    const char *emulator = getenv("EFR_RUNNER");
    if (emulator && *emulator)
        skip(); /* qemu cannot start a thread in the child of a process with threads */
    _Atomic int seats = 0;
    team_run(2, count_seat, &seats);
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        alarm(20);
        _exit(team_run(2, count_seat, &seats));
    }
    int outcome = 0;
    assert_int_equal(waitpid(child, &outcome, 0), child);
    assert_true(WIFEXITED(outcome) && WEXITSTATUS(outcome) == 2);
    assert_int_equal(team_run(2, count_seat, &seats), 2);
}

static void a_nested_region_has_one_thread(void **state) {
    (void)state;
    omp_set_max_active_levels(1);
    int most = 0;
#pragma omp parallel num_threads(2) reduction(max : most)
    most = team_available(2);
    assert_int_equal(most, 1);
}

static void count_default_modes(void *context, Seat seat) {
    (void)seat;
    int *count = context;
    feraiseexcept(FE_INVALID);
#pragma omp atomic
    *count += fegetround() == FE_TONEAREST;
}

static void each_thread_gets_its_floating_point_environment_back(void **state) {
    (void)state;
    int right = 0;
    fesetround(
        FE_UPWARD); /* LLVM's OpenMP hands the caller's mode to each region, and restores it afterwards */
#pragma omp parallel num_threads(2)
    {
        feclearexcept(FE_ALL_EXCEPT);
        fesetround(FE_UPWARD);
    }
    team_run(2, count_default_modes, &right);
#pragma omp parallel num_threads(2) reduction(+ : right)
    {
        right += fegetround() == FE_UPWARD && !fetestexcept(FE_INVALID);
        fesetround(FE_TONEAREST);
    }
    fesetround(FE_TONEAREST);
    assert_int_equal(right, 4);
}

/* The first band after many passes, if its slabs take `ratio` times as long as those of the second. */
static int balanced_band(double ratio) {
    enum { SLABS = 200 };
    Arena arena = {0};
    Bands bands;
    assert_int_equal(bands_init(&bands, SLABS, 2, &arena, NULL), EFR_OK);
    int border = 0;
    for (int pass = 0; pass < 300; pass++) {
        border = bands_first_slab(&bands, 1, 2);
        bands.band[0].finished = pass + 1e-5 * ratio * border;
        bands.band[1].finished = pass + 1e-5 * (SLABS - border);
        bands_balance(&bands, pass);
    }
    assert_int_equal(bands_first_slab(&bands, 0, 2), 0);
    assert_int_equal(bands_first_slab(&bands, 1, 1), SLABS);
    arena_release(&arena);
    return border;
}

static void a_slow_thread_gets_fewer_slabs(void **state) {
    (void)state;
    assert_in_range(balanced_band(1), 99, 100);
    assert_in_range(balanced_band(1.5), 79, 81);
    assert_int_equal(balanced_band(0.01), 125);
}

enum { CHAIN = 12, BANDS = 3 };

/* Adds up the first entries of three slabs, so that a slab read too early or too late changes the result. */
static void spread(const Stage *stage, const Turn *turn) {
    const size_t size = turn->grid->slab_size;
    const double *in = stage->in[0].data;
    double sum = turn->slab;
    for (int slab = turn->slab - 1; slab <= turn->slab + 1; slab++)
        sum += slab >= 0 && slab < turn->grid->slabs ? in[(size_t)slab * size] : 0;
    ((double *)stage->out.data)[(size_t)turn->slab * size] = sum;
    turn->partial[turn->slab] = sum;
}

typedef struct {
    Arena arena;
    Grid grid;
    Pipeline pipeline;
    Field field[2];
} Bench;

static Bench bench;

static void set_bench_up(int threads) {
    arena_release(&bench.arena);
    bench.grid = grid_make(2, (const int[]){2, 71, 1}, (const double[]){0, 0, 0}, (const double[]){1, 1, 1});
    assert_int_equal(pipeline_init(&bench.pipeline, &bench.grid, threads, &bench.arena, NULL), EFR_OK);
    for (int k = 0; k < 2; k++)
        assert_int_equal(pipeline_new_field(&bench.pipeline, DOUBLE_PRECISION, &bench.field[k], NULL),
                         EFR_OK);
    pipeline_run(&bench.pipeline);
}

static Stage spreading(int from, int to, double *sum) {
    Stage stage = {.run = spread,
                   .inputs = 1,
                   .in = {bench.field[from]},
                   .out = bench.field[to],
                   .reads_neighbours = true,
                   .results = 1};
    stage.result = sum;
    return stage;
}

static double run_chain(void) {
    double sum = 0;
    for (int k = 0; k < CHAIN; k++) {
        const Stage stage = spreading(k % 2, 1 - k % 2, &sum);
        pipeline_queue(&bench.pipeline, &stage);
    }
    pipeline_run(&bench.pipeline);
    return sum;
}

static void results_do_not_depend_on_the_borders(void **state) {
    (void)state;
    set_bench_up(1);
    const double expected = run_chain();
    for (int sides = 0; sides < 4; sides++) {
        set_bench_up(BANDS);
        const int most = bench.grid.slabs / BANDS / 4;
        bench.pipeline.bands.band[1].shift = sides & 1 ? most : -most;
        bench.pipeline.bands.band[2].shift = sides & 2 ? most : -most;
        assert_close(run_chain(), expected, 0);
    }
}

static void threads_that_were_absent_are_not_counted(void **state) {
    (void)state;
    set_bench_up(BANDS); /* one pass */
    assert_close(pipeline_mean_threads(&bench.pipeline), BANDS, 0);
    omp_set_max_active_levels(0);
    pipeline_queue(&bench.pipeline, (const Stage[]){spreading(0, 1, &(double){0})});
    pipeline_run(&bench.pipeline);
    omp_set_max_active_levels(1);
    assert_close(pipeline_mean_threads(&bench.pipeline), (BANDS + 1) / 2.0, 0);
}

#ifdef EFR_DEBUG
static void write_own_input(void) {
    double sum = 0;
    const Stage stage = spreading(0, 0, &sum);
    pipeline_queue(&bench.pipeline, &stage);
    pipeline_run(&bench.pipeline);
}

static void change_a_context(void) {
    double sum = 0, context = 1;
    Stage stage = spreading(0, 1, &sum);
    stage.context = &context;
    stage.context_bytes = sizeof context;
    pipeline_queue(&bench.pipeline, &stage);
    *(volatile double *)&context = 2;
    pipeline_run(&bench.pipeline);
}

static __attribute__((noinline)) void queue_and_return(void) {
    double sums[64] = {0};
    const Stage stage = spreading(0, 1, sums);
    pipeline_queue(&bench.pipeline, &stage);
}

static void outlive_a_result(void) {
    queue_and_return();
    pipeline_run(&bench.pipeline);
}

static void touch_a_field_too_early(void) {
    queue_and_return();
    pipeline_assert_idle(&bench.pipeline);
}

static void a_broken_rule_ends_the_program(void **state) {
    (void)state;
    void (*const faults[])(void) = {write_own_input, change_a_context, outlive_a_result,
                                    touch_a_field_too_early};
    set_bench_up(1);
    for (size_t k = 0; k < COUNT(faults); k++) {
        fflush(NULL);
        const pid_t child = fork();
        if (child == 0) {
            setrlimit(RLIMIT_CORE, &(struct rlimit){0});
            faults[k]();
            _exit(0);
        }
        int outcome = 0;
        assert_int_equal(waitpid(child, &outcome, 0), child);
        assert_int_not_equal(outcome, 0);
    }
}
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_team_follows_the_room_on_the_machine),
        cmocka_unit_test(a_team_starts_with_the_idle_processors),
        cmocka_unit_test(one_hiccup_changes_nothing),
        cmocka_unit_test(tries_that_fail_become_rare),
        cmocka_unit_test(a_kept_team_serves_jobs_of_any_size),
        cmocka_unit_test(a_forked_child_has_threads),
        cmocka_unit_test(a_nested_region_has_one_thread),
        cmocka_unit_test(each_thread_gets_its_floating_point_environment_back),
        cmocka_unit_test(a_slow_thread_gets_fewer_slabs),
        cmocka_unit_test(results_do_not_depend_on_the_borders),
        cmocka_unit_test(threads_that_were_absent_are_not_counted),
#ifdef EFR_DEBUG
        cmocka_unit_test(a_broken_rule_ends_the_program),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
