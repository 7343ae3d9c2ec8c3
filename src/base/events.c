#include "base/events.h"

#include "base/file.h"
#include "base/number.h"
#include "base/platform.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char *const NAMES[EVENTS] = {"cycles", "instructions", "cache_misses", "cpu_nanoseconds",
                                          "page_faults"};

/* A count is scaled up when the hardware was shared with other events, but not from less than this share. */
static const double LEAST_RUNNING_SHARE = 0.5;

typedef struct {
    double count, enabled, running;
    const char *missing; /* why, or null */
} Tally;

static struct {
    bool ran;
    Tally tally[EVENTS];
} totals[EFR_REGION_COUNT];

static struct {
    char path[2 * PATH_CAPACITY];
    pid_t id; /* a forked child has the counts and the counters of its parent, and leaves the file alone */
    int kinds;
    uint32_t kind[MOST_CORE_KINDS];
    pthread_key_t thread_end;
} process;

/* This thread's counters. */
static _Thread_local struct {
    int opened, descriptor[MOST_CORE_KINDS];
    const char *missing;
    EventReading start[EFR_REGION_COUNT];
} counters[EVENTS];

static void close_thread(void *unused) {
    (void)unused;
    for (Event event = 0; event < EVENTS; event++)
        while (counters[event].opened > 0)
            close(counters[event].descriptor[--counters[event].opened]);
}

bool events_open(void) {
    const char *name = getenv("EFR_EVENTS");
    if (!name || !*name || pthread_key_create(&process.thread_end, close_thread) != 0)
        return false;
    char folder[PATH_CAPACITY]; /* the host may change its directory before it exits */
    const bool is_relative = name[0] != '/' && getcwd(folder, sizeof folder);
    number_format(process.path, sizeof process.path, "%s%s%s", is_relative ? folder : "",
                  is_relative ? "/" : "", name);
    process.id = getpid();
    process.kinds = platform_core_kinds("", process.kind);
    return true;
}

static void open_counter(Event event, uint32_t core_kind) {
    const int descriptor = platform_open_event(event, core_kind);
    if (descriptor >= 0)
        counters[event].descriptor[counters[event].opened++] = descriptor;
    else
        counters[event].missing = errno == EACCES || errno == EPERM ? "forbidden" : "unsupported";
}

void events_open_thread(void) {
    (void)pthread_setspecific(process.thread_end, counters);
    for (Event event = 0; event < EVENTS; event++)
        for (int k = 0; k < (event_is_hardware(event) ? process.kinds : 1); k++)
            open_counter(event, event_is_hardware(event) ? process.kind[k] : 0);
}

/* Each kind of core is wanted all the time, and counts for a part of it. */
static EventReading read_counter(Event event) {
    EventReading sum = {0};
    for (int k = 0; k < counters[event].opened; k++) {
        EventReading part = {0};
        if (!platform_read_event(counters[event].descriptor[k], &part))
            counters[event].missing = "unreadable";
        sum = (EventReading){sum.count + part.count, part.enabled, sum.running + part.running};
    }
    return sum;
}

void events_start(efr_region region) {
    for (Event event = 0; event < EVENTS; event++)
        counters[event].start[region] = read_counter(event);
}

void events_stop(efr_region region) {
    EventReading now[EVENTS];
    for (Event event = 0; event < EVENTS; event++)
        now[event] = read_counter(event);
#pragma omp critical(efr_events)
    for (Event event = 0; event < EVENTS; event++) {
        const EventReading *start = &counters[event].start[region];
        Tally *tally = &totals[region].tally[event];
        tally->count += (double)(now[event].count - start->count);
        tally->enabled += (double)(now[event].enabled - start->enabled);
        tally->running += (double)(now[event].running - start->running);
        if (counters[event].missing)
            tally->missing = counters[event].missing;
        totals[region].ran = true;
    }
}

static void append_row(Text *text, const char *tag, const Tally tally[EVENTS]) {
    const char *reason = NULL;
    text_append(text, tag);
    for (Event event = 0; event < EVENTS; event++) {
        const Tally *one = &tally[event];
        const bool counted = one->running > 0 && one->running >= LEAST_RUNNING_SHARE * one->enabled;
        text_append(text, ",");
        if (counted && !one->missing)
            text_format(text, "%.0f", one->count * (one->enabled / one->running));
        else if (!reason)
            reason = one->missing ? one->missing : "busy";
    }
    text_format(text, ",%s\n", reason ? reason : "");
}

void events_close(const char *const tags[EFR_REGION_COUNT]) {
    (void)pthread_key_delete(process.thread_end); /* a library that is unloaded must leave no destructor */
    if (getpid() != process.id)
        return;
    Text text = {0};
    text_append(&text, "name");
    for (Event event = 0; event < EVENTS; event++)
        text_format(&text, ",%s", NAMES[event]);
    text_append(&text, ",missing\n");
    for (int region = 0; region < EFR_REGION_COUNT; region++)
        if (totals[region].ran)
            append_row(&text, tags[region], totals[region].tally);
    /* The process is ending, so there is no caller to return a failure to. */
    efr_error error;
    if (file_write_text("", process.path, &text, &error) != EFR_OK)
        fprintf(stderr, "EFR_EVENTS: %s\n", error.message);
    text_free(&text);
}
