/* Steps a model that symkern has fitted.
 *
 * A state is dim doubles, in the columns that "symkern predict" prints. States follow
 * one another: x[count][dim] in C, and x(dim, count) in Fortran.
 *
 * Every function returns 0, or else 1 and symkern_error() says why. All may be called
 * from several threads at once, on one model too. None works in the child of a fork
 * without an exec: there they return an error. */
#ifndef SYMKERN_H
#define SYMKERN_H

#include <stdint.h>

#ifndef SYMKERN_API
#define SYMKERN_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* A handle. It is never 0, and one that was freed is an error to use. */
typedef int64_t symkern_model;

/* What became of one state. Unless it is SYMKERN_OK, the state's results are NaN. */
enum {
    SYMKERN_OK = 0,
    SYMKERN_LOST = 1,      /* The particle was lost at the model's aperture. */
    SYMKERN_UNSOLVED = 2,  /* No image was found, as happens far outside the training data. */
    SYMKERN_NOT_FINITE = 3 /* The given state had NaN or an infinity. */
};

/* The cause of this thread's last error. It lasts until the thread's next one. */
SYMKERN_API const char *symkern_error(void);

/* Load a model from its file, or from the file's content. */
SYMKERN_API int symkern_load(const char *path, symkern_model *model);
SYMKERN_API int symkern_load_bytes(const void *data, int64_t size, symkern_model *model);

/* Make a handle with settings of its own. It shares the rest, and so is cheap. */
SYMKERN_API int symkern_copy(symkern_model model, symkern_model *copy);

SYMKERN_API int symkern_free(symkern_model model);

/* The length of a state. */
SYMKERN_API int symkern_dim(symkern_model model, int64_t *dim);

/* Write a JSON object, ended by a zero byte, with the keys names, units, step, step_range,
 * params, drive, reliable, horizon, cause and summary. needed, unless it is NULL, receives
 * the size that this takes. Pass NULL and 0 for text and size to ask only for that. */
SYMKERN_API int symkern_describe(symkern_model model, char *text, int64_t size, int64_t *needed);

/* Set a physical parameter, the step of a model that takes a range of them, or the time at
 * which every call starts, which matters only with a drive. Calls under way are not affected. */
SYMKERN_API int symkern_set_param(symkern_model model, const char *name, double value);
SYMKERN_API int symkern_set_step(symkern_model model, double dt);
SYMKERN_API int symkern_set_time(symkern_model model, double t);

/* Move count states in place by that many steps, back in time if steps is negative, on the
 * calling thread. status receives one entry for each state. If it is NULL, a state that is
 * SYMKERN_UNSOLVED is an error. */
SYMKERN_API int symkern_step(symkern_model model, double *states, int64_t count, int64_t steps, int32_t *status);

/* As symkern_step, but on all cores, keeping every state in runs[count][|steps| + 1][dim]. */
SYMKERN_API int symkern_rollout(symkern_model model, const double *starts, int64_t count, int64_t steps,
                                double *runs, int32_t *status);

/* The derivative of one step forward: jacobians[k][i][j] is that of entry i of the image of
 * state k by entry j of the state. */
SYMKERN_API int symkern_jacobian(symkern_model model, const double *states, int64_t count, double *jacobians,
                                 int32_t *status);

#ifdef __cplusplus
}
#endif

#endif
