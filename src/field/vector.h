/* Vector operations, queued on a pipeline. Fields may have any mix of precisions; arithmetic is in double,
 * but for sums and products of fields that are all in single.
 * An output may be one of the inputs. Results are there after pipeline_run. */
#ifndef EFR_FIELD_VECTOR_H
#define EFR_FIELD_VECTOR_H

#include "field/pipeline.h"

/* out = sum over k < count of weight[k] in[k]. Of a long list, only in[0] may be out. */
void vector_combine(Pipeline *pipeline, Field out, int count, const double *weight, const Field *in);

/* out = a x */
void vector_scale(Pipeline *pipeline, Field out, double a, Field x);

/* out = a x + b y */
void vector_add(Pipeline *pipeline, Field out, double a, Field x, double b, Field y);

/* out = a x y, node by node */
void vector_multiply(Pipeline *pipeline, Field out, double a, Field x, Field y);

/* dots[k] = x . others[k] for k < count. Nodes that periodic sides join count once. */
void vector_dots(Pipeline *pipeline, Field x, int count, const Field *others, double *dots);

/* *square = x . x */
void vector_square(Pipeline *pipeline, Field x, double *square);

/* *peak = max |x|, of a field in double */
void vector_peak(Pipeline *pipeline, Field x, double *peak);

/* out = value, at every node */
void vector_fill(Pipeline *pipeline, Field out, double value);

/* out = a number in [-1, 1] that depends only on the node, and looks random. */
void vector_noise(Pipeline *pipeline, Field out);

/* out = the nearest value to x from lower to upper, at every node. Both are in double. */
void vector_clip(Pipeline *pipeline, Field out, Field x, double lower, double upper);

#endif
