#include "plot/overlay.h"

/* In pixels. */
enum { ARROW_DISTANCE = 38, LONGEST_ARROW = 30, SHORTEST_ARROW = 3 };

enum { MOST_NUMBERED = 16 };

/* Along the map's two axes: where an arrow stands, and the velocity there. */
typedef struct {
    double place[2], velocity[2];
    double speed; /* in pixels */
} Arrow;

static int pixels_along(const MapView *view, int k) {
    return k == 0 ? view->frame.width : view->frame.height;
}

static int arrows_along(const MapView *view, int k) {
    return pixels_along(view, k) / ARROW_DISTANCE;
}

static int count_arrows(const Overlay *overlay, const MapView *view) {
    return overlay->flow ? arrows_along(view, 0) * arrows_along(view, 1) : 0;
}

static Arrow arrow_at(const Overlay *overlay, const MapView *view, int number) {
    const Raster *raster = view->raster;
    const int index[] = {number % arrows_along(view, 0), number / arrows_along(view, 0)};
    Arrow arrow = {.speed = 0};
    double point[3], velocity[3] = {0};
    point[raster->axis[2]] = raster->depth;
    for (int k = 0; k < 2; k++) {
        const Limits extent = raster->extent[k];
        arrow.place[k] = point[raster->axis[k]] =
            extent.lower + (extent.upper - extent.lower) * (index[k] + 0.5) / arrows_along(view, k);
    }
    overlay->flow(overlay->context, point, view->time, velocity);
    for (int k = 0; k < 2; k++) {
        arrow.velocity[k] = velocity[raster->axis[k]];
        arrow.speed = hypot(arrow.speed, arrow.velocity[k] * pixels_along(view, k) /
                                             (raster->extent[k].upper - raster->extent[k].lower));
    }
    arrow.speed = isfinite(arrow.speed) ? arrow.speed : 0;
    return arrow;
}

double overlay_top_speed(const Overlay *overlay, const MapView *view) {
    double top = 0;
    for (int number = 0; number < count_arrows(overlay, view); number++)
        top = fmax(top, arrow_at(overlay, view, number).speed);
    return top;
}

/* White on a dark rim shows on every colour. */
static void write_arrows(const Overlay *overlay, const MapView *view, double top_speed, Script *script,
                         Text *plots) {
    int written = 0;
    for (int number = 0; number < count_arrows(overlay, view); number++) {
        const Arrow arrow = arrow_at(overlay, view, number);
        if (LONGEST_ARROW * arrow.speed <= SHORTEST_ARROW * top_speed)
            continue;
        const double dx = LONGEST_ARROW * (arrow.velocity[0] / top_speed);
        const double dy = LONGEST_ARROW * (arrow.velocity[1] / top_speed);
        text_format(&script->text, "%s%.15g %.15g %.6g %.6g\n", written++ ? "" : "$flow << END\n",
                    arrow.place[0] - dx / 2, arrow.place[1] - dy / 2, dx, dy);
    }
    if (!written)
        return;
    text_append(&script->text, "END\n");
    for (int is_rim = 1; is_rim >= 0; is_rim--)
        text_format(plots,
                    ", \\\n    $flow with vectors head size screen 6./%d,25 fixed linewidth %s "
                    "linecolor rgb \"%s\" notitle",
                    script->width, is_rim ? "2.4" : "1", is_rim ? "#70202020" : "#ffffff");
}

/* A mark that lies before or behind the plane is hollow. Its number stands towards the map's middle. */
static void write_marks(const Overlay *overlay, const MapView *view, Script *script, Text *plots) {
    const Raster *raster = view->raster;
    text_append(&script->text, "$marks << END\n");
    for (size_t i = 0; i < overlay->mark_count; i++) {
        const double *mark = overlay->marks[i];
        double place[2], label[2];
        for (int k = 0; k < 2; k++) {
            const Limits extent = raster->extent[k];
            const double pixel = (extent.upper - extent.lower) / pixels_along(view, k);
            place[k] = mark[raster->axis[k]];
            label[k] = place[k] + (place[k] < extent.upper - 30 * pixel ? 13 : -13) * pixel;
        }
        const bool is_in_plane = fabs(mark[raster->axis[2]] - raster->depth) <= raster->thickness / 2;
        text_format(&script->text, "%.15g %.15g %d %.15g %.15g %zu\n", place[0], place[1],
                    is_in_plane ? 7 : 6, label[0], label[1], i + 1);
    }
    text_append(&script->text, "END\nset style textbox opaque noborder margins 0.6,0.6\n");
    text_append(plots,
                ", \\\n    $marks using 1:2:3 with points pointtype variable pointsize 1.3 linewidth 3.5 "
                "linecolor rgb \"#ffffff\" notitle"
                ", \\\n    $marks using 1:2:3 with points pointtype variable pointsize 1.1 linewidth 1.5 "
                "linecolor rgb \"#e8202a\" notitle");
    if (overlay->mark_count <= MOST_NUMBERED)
        text_append(plots, ", \\\n    $marks using 4:5:6 with labels boxed font \",9\" notitle");
}

void overlay_write(const Overlay *overlay, const MapView *view, double top_speed, Script *script,
                   Text *plots) {
    write_arrows(overlay, view, top_speed, script, plots);
    if (overlay->mark_count > 0)
        write_marks(overlay, view, script, plots);
}
