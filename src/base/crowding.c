#include "base/crowding.h"

#include <math.h>

static const double TOLERATED_SHARE = 0.2; /* of the time. A thread that shares its core loses half */
static const double MOST_DEBT = 5e-3;      /* a scheduler's time slice or two, so one hiccup passes */
static const double LOOK_INTERVAL = 4e-3;

/* A larger team that lasts less than TRIAL has failed, and the next try waits BACK_OFF times as long. */
static const double TRIAL = 0.1, BACK_OFF = 4, SHORTEST_PAUSE = 8e-3, LONGEST_PAUSE = 2;

static void look_for_room(Crowding *crowding, double now, int wanted, int idle) {
    crowding->next_look = now + LOOK_INTERVAL;
    /* What keeps the processors busy may have a low priority, and give way to us. */
    if (idle == 0 && now - fmax(crowding->shrunk, crowding->grown) >= LONGEST_PAUSE)
        idle = 1;
    if (idle == 0)
        return;
    crowding->limit = idle >= wanted - crowding->limit ? 0 : crowding->limit + idle;
    crowding->grown = crowding->noted = now;
}

int crowding_team_size(Crowding *crowding, double now, int wanted, int (*idle_processors)(void)) {
    if (crowding->noted == 0) { /* finding out by trial would cost a short run too much */
        crowding->limit = 1;
        crowding->noted = crowding->shrunk = now;
    }
    if (crowding->limit > 0 && crowding->limit < wanted && now >= crowding->next_look)
        look_for_room(crowding, now, wanted, idle_processors());
    return crowding->limit > 0 && crowding->limit < wanted ? crowding->limit : wanted;
}

void crowding_note(Crowding *crowding, double now, int size, double lost, int late) {
    /* Only the time since the last note can repay, and at most what is owed. */
    crowding->debt = fmax(0, crowding->debt + lost - TOLERATED_SHARE * (now - crowding->noted));
    crowding->noted = now;
    if (crowding->debt <= MOST_DEBT)
        return;
    const double longer = now - lost - crowding->grown < TRIAL ? BACK_OFF * crowding->pause : 0;
    crowding->pause = fmin(fmax(longer, SHORTEST_PAUSE), LONGEST_PAUSE);
    crowding->limit = size - (int)fmax(1, fmin(late, size / 2.0));
    crowding->debt = 0;
    crowding->shrunk = now;
    crowding->next_look = now + crowding->pause;
}
