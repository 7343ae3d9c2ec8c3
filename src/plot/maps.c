#include "plot/maps.h"

#include "plot/ticks.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* A coarse map is interpolated, lest it look blocky. */
static const Resolution RESOLUTIONS[] = {[MAPS_FLAT] = {201, 601},
                                         [MAPS_SLICES] = {201, 601},
                                         [MAPS_SURFACES] = {2, 101},
                                         [MAPS_ANIMATED] = {151, 301}};

/* In pixels: a square map's side, the space around it, and the colour bar with its label. */
enum { SIDE = 340, LEFT = 45, RIGHT = 20, TOP = 45, BOTTOM = 60, BAR = 16, BAR_LABEL = 60, TITLE = 25 };

/* Nine samples of viridis, by Smith and van der Walt, which is perceptually uniform. */
static const char PALETTE[] =
    "set palette maxcolors 128 defined (0 \"#440154\", 1 \"#472d7b\", 2 \"#3b528b\", "
    "3 \"#2c728e\", \\\n    4 \"#21918c\", 5 \"#28ae80\", 6 \"#5ec962\", "
    "7 \"#addc30\", 8 \"#fde725\")\n";

efr_status maps_add(MapSet *set, Plane plane, Map **added, efr_error *error) {
    *added = &set->maps[set->count];
    **added = (Map){.time = 0};
    TRY(raster_sample(plane, RESOLUTIONS[set->style], &(*added)->raster, error));
    set->count++;
    return EFR_OK;
}

void maps_free(MapSet *set) {
    while (set->count > 0)
        free(set->maps[--set->count].raster.values);
}

static Limits find_scale(const MapSet *set) {
    Limits range = LIMITS_EMPTY;
    for (size_t index = 0; index < set->count; index++)
        range = limits_join(range, set->maps[index].raster.range);
    const double size = limits_magnitude(range);
    const bool is_constant = range.upper - range.lower <= 1e-9 * size;
    const double room = !is_constant ? 0 : size > 0 ? 0.05 * size : 1;
    return (Limits){range.lower - room, range.upper + room};
}

static double length_of(const Raster *raster, int k) {
    return raster->extent[k].upper - raster->extent[k].lower;
}

static size_t points_of(const Raster *raster) {
    return raster->points[0] * raster->points[1];
}

static void append_bytes(FileDraft *draft, const Raster *raster, Limits scale) {
    unsigned char block[4096];
    for (size_t first = 0; first < points_of(raster); first += sizeof block) {
        size_t count = 0;
        for (; count < sizeof block && first + count < points_of(raster); count++) {
            const double share = (raster->values[first + count] - scale.lower) / (scale.upper - scale.lower);
            block[count] = (unsigned char)lrint(UCHAR_MAX * fmin(fmax(share, 0), 1));
        }
        file_append(draft, block, count);
    }
}

static efr_status write_rasters(const MapSet *set, Limits scale, const Picture *picture, efr_error *error) {
    Path path;
    FileDraft draft;
    TRY(picture_path(picture, "-1.bin", &path, error));
    TRY(file_begin(&draft, path.text, error));
    for (const Map *map = set->maps; map < set->maps + set->count; map++)
        if (set->style == MAPS_ANIMATED)
            append_bytes(&draft, &map->raster, scale);
        else
            file_append(&draft, map->raster.values, points_of(&map->raster) * sizeof(double));
    return file_end(&draft, EFR_OK, error);
}

/* A map's size and ticks, and the room that its labels take on either side. */
typedef struct {
    int width, height, left, right;
    Ticks ticks[2];
} Shape;

/* A map keeps the shape of the box, unless that is very thin. */
static Shape shape_of(const MapSet *set, const Map *map) {
    const Raster *raster = &map->raster;
    const double ratio =
        set->style == MAPS_SURFACES ? 1 : fmin(fmax(length_of(raster, 1) / length_of(raster, 0), 0.25), 2);
    Shape shape = {.width = (int)(SIDE / sqrt(ratio)), .height = (int)(SIDE * sqrt(ratio))};
    if (set->style == MAPS_SLICES) {
        double longest = 0;
        for (const Map *other = set->maps; other < set->maps + set->count; other++)
            longest = fmax(longest, fmax(length_of(&other->raster, 0), length_of(&other->raster, 1)));
        shape.width = (int)(SIDE * fmax(length_of(raster, 0) / longest, 0.4));
        shape.height = (int)(SIDE * fmax(length_of(raster, 1) / longest, 0.4));
    }
    const int foreshortening = set->style == MAPS_SURFACES ? 3 : 1;
    shape.ticks[0] = ticks_choose(raster->extent[0], shape.width / foreshortening, AXIS_LEVEL);
    shape.ticks[1] = ticks_choose(raster->extent[1], shape.height / foreshortening, AXIS_UPRIGHT);
    shape.left =
        LEFT + (int)fmax(fmax(shape.ticks[1].width, 3 * LETTER_WIDTH), shape.ticks[0].width / 2.0 - LEFT);
    shape.right = (int)fmax(RIGHT, shape.ticks[0].width / 2.0 + 5);
    const int excess = (int)strlen(map->title) * LETTER_WIDTH - shape.width; /* of a long title */
    shape.right = set->style == MAPS_ANIMATED ? shape.right : (int)fmax(shape.right, excess / 2.0 - LEFT);
    return shape;
}

enum { MOST_COLUMNS = 3 };

/* Maps stand in rows and columns. Those of an animation all stand in one place. */
typedef struct {
    size_t columns, rows;
    int left[MOST_COLUMNS + 1]; /* of each column's axes, and of the colour bar */
    int top, down;              /* of the first row's axes, and from one row to the next */
} Layout;

static Layout lay_out(const MapSet *set) {
    const size_t count = set->style == MAPS_ANIMATED ? 1 : set->count;
    Layout layout = {.columns = count <= 1                 ? 1
                                : count == 2 || count == 4 ? 2
                                                           : MOST_COLUMNS,
                     .top = TOP + (set->title ? TITLE : 0)};
    layout.rows = (count - 1) / layout.columns + 1;
    int edge = 0;
    for (size_t column = 0; column < layout.columns; column++) {
        int left = 0, rest = 0;
        for (size_t index = column; index < count; index += layout.columns) {
            const Shape shape = shape_of(set, &set->maps[index]);
            left = (int)fmax(left, shape.left);
            rest = (int)fmax(rest, shape.width + shape.right);
            layout.down = (int)fmax(layout.down, TOP + shape.height + BOTTOM);
        }
        layout.left[column] = edge + left;
        edge += left + rest;
    }
    layout.left[layout.columns] = edge;
    return layout;
}

static MapView view_of(const MapSet *set, const Layout *layout, size_t index) {
    const Map *map = &set->maps[index];
    const Shape shape = shape_of(set, map);
    const size_t place = set->style == MAPS_ANIMATED ? 0 : index;
    const int top = layout->top + (int)(place / layout->columns) * layout->down;
    return (MapView){&map->raster, map->time,
                     (Frame){layout->left[place % layout->columns], top, shape.width, shape.height}};
}

static void write_axes(Script *script, const MapSet *set, const Map *map) {
    const Shape shape = shape_of(set, map);
    text_append(&script->text, "set tics out nomirror scale 0.5\n");
    for (int k = 0; k < 2; k++) {
        const char *name = k == 0 ? "x" : "y";
        text_format(&script->text, "set %slabel \"%c\"; set %srange [%.15e:%.15e]\n", name,
                    "xyz"[map->raster.axis[k]], name, map -> raster.extent[k].lower,
                    map->raster.extent[k].upper);
        ticks_write(script, name, &shape.ticks[k]);
    }
}

static void write_surface_settings(Script *script, const char *quantity, Limits scale) {
    text_format(&script->text,
                "set zrange [%.15e:%.15e]; set xyplane relative 0; set view 62, 325\n"
                "set pm3d depthorder border linewidth 0.2 linecolor rgb \"#a0000000\"\n"
                "set xtics offset 0,-0.4; set ytics offset 0,-0.4\n"
                "set zlabel rotate parallel\n",
                scale.lower, scale.upper);
    gnuplot_set(script, "zlabel", quantity);
}

/* Begins the command that draws a raster, which lies this many points into the file. */
static void write_plot(Script *script, const MapSet *set, const Raster *raster, size_t skipped, Limits scale,
                       const Picture *picture) {
    const bool is_surface = set->style == MAPS_SURFACES, in_bytes = set->style == MAPS_ANIMATED;
    text_append(&script->text, is_surface ? "splot \"./\"." : "plot \"./\".");
    gnuplot_quote(script, picture->name);
    text_format(&script->text,
                ".\"-1.bin\" binary skip=%zu array=(%zu,%zu) format=\"%%%s\" \\\n"
                "    dx=%.15e dy=%.15e origin=(%.15e,%.15e%s)",
                skipped * (in_bytes ? 1 : sizeof(double)), raster->points[0], raster->points[1],
                in_bytes ? "uchar" : "float64", length_of(raster, 0) / (double)(raster->points[0] - 1),
                length_of(raster, 1) / (double)(raster->points[1] - 1), raster->extent[0].lower,
                raster->extent[1].lower, is_surface ? ",0" : "");
    if (in_bytes)
        text_format(&script->text, " using (%.15e + $1 * %.15e)", scale.lower,
                    (scale.upper - scale.lower) / UCHAR_MAX);
    text_format(&script->text, " with %s notitle", is_surface ? "pm3d" : "image");
}

typedef struct {
    Limits scale;
    Ticks ticks;
    Frame frame;
} ColourBar;

static void write_colours(Script *script, const MapSet *set, const ColourBar *bar, bool shows_bar) {
    text_format(&script->text, "%sset cbrange [%.15e:%.15e]\n", PALETTE, bar->scale.lower, bar->scale.upper);
    if (!shows_bar) {
        text_append(&script->text, "unset colorbox\n");
        return;
    }
    gnuplot_set(script, "cblabel", set->quantity);
    text_append(&script->text, "set cblabel offset 0.7\n");
    ticks_write(script, "cb", &bar->ticks);
    text_format(&script->text, "set colorbox user origin %d./%d, %d./%d size %d./%d, %d./%d\n",
                bar->frame.left, script->width, BOTTOM, script->height, BAR, script->width, bar->frame.height,
                script->height);
    if (set->title)
        gnuplot_label(script, set->title, bar->frame.left / 2, TOP / 2);
}

efr_status maps_draw(const MapSet *set, Picture *picture, efr_error *error) {
    const Layout layout = lay_out(set);
    const int height = layout.top - TOP + (int)layout.rows * layout.down;
    ColourBar bar = {.scale = find_scale(set),
                     .frame = {layout.left[layout.columns], layout.top, BAR, height - layout.top - BOTTOM}};
    bar.ticks = ticks_choose(bar.scale, bar.frame.height, AXIS_UPRIGHT);
    TRY(write_rasters(set, bar.scale, picture, error));
    double top_speed = 0;
    for (size_t index = 0; index < set->count; index++) {
        const MapView view = view_of(set, &layout, index);
        top_speed = fmax(top_speed, overlay_top_speed(&set->overlay, &view));
    }

    picture->is_animated = set->style == MAPS_ANIMATED;
    Script script = gnuplot_begin(picture, bar.frame.left + BAR + bar.ticks.width + BAR_LABEL, height);
    for (size_t index = 0, skipped = 0; index < set->count; index++) {
        const MapView view = view_of(set, &layout, index);
        const Frame frame = view.frame;
        /* Seen at an angle, a surface's box reaches beyond the frame that gnuplot is given. */
        gnuplot_panel(&script, set->style == MAPS_SURFACES
                                   ? (Frame){frame.left + 50, frame.top + 50, SIDE - 95, SIDE - 95}
                                   : frame);
        gnuplot_label(&script, set->maps[index].title, frame.left + frame.width / 2, frame.top - TOP / 2);
        write_axes(&script, set, &set->maps[index]);
        write_colours(&script, set, &bar, index == 0 || picture->is_animated);
        Text overlay = {0};
        if (set->style == MAPS_SURFACES)
            write_surface_settings(&script, set->quantity, bar.scale);
        else
            overlay_write(&set->overlay, &view, top_speed, &script, &overlay);
        write_plot(&script, set, view.raster, skipped, bar.scale, picture);
        text_format(&script.text, "%s\n", text_string(&overlay));
        script.text.failed |= overlay.failed;
        text_free(&overlay);
        skipped += points_of(view.raster);
    }
    return gnuplot_finish(&script, picture, error);
}
