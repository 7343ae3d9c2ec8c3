#include "base/events.h"

#include "base/file.h"
#include "base/platform.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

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

/* This thread's counters. They stay open until the process ends. */
static _Thread_local struct {
    int descriptor;
    const char *missing;
    EventReading start[EFR_REGION_COUNT];
} counters[EVENTS];

static const char *destination(void) {
    return getenv("EFR_EVENTS");
}

bool events_wanted(void) {
    const char *path = destination();
    return path && *path;
}

void events_open_thread(void) {
    for (Event event = 0; event < EVENTS; event++) {
        counters[event].descriptor = platform_open_event(event);
        if (counters[event].descriptor < 0)
            counters[event].missing = errno == EACCES || errno == EPERM ? "forbidden" : "unsupported";
    }
}

static EventReading read_counter(Event event) {
    EventReading reading = {0};
    if (!counters[event].missing && !platform_read_event(counters[event].descriptor, &reading))
        counters[event].missing = "unreadable";
    return reading;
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

void events_write(const char *const tags[EFR_REGION_COUNT]) {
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
    if (events_wanted() && file_write_text("", destination(), &text, &error) != EFR_OK)
        fprintf(stderr, "EFR_EVENTS: %s\n", error.message);
    text_free(&text);
}
