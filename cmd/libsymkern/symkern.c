//go:build cgo

/* The public functions. They are in C because they must not enter Go after a fork, which
 * leaves the Go runtime without its threads, and because the last error is the thread's own. */
#ifdef _WIN32
#define SYMKERN_API __declspec(dllexport)
#endif
#include "symkern.h"

#include <stdio.h>
#include <stdlib.h>

#include "_cgo_export.h"

static __thread char last_error[1024];
static int forked;

#ifndef _WIN32
#include <pthread.h>

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, note_fork); }
#endif

static int refuse(void) {
    snprintf(last_error, sizeof last_error,
             "symkern cannot run in a process that was forked after the library was loaded; "
             "use threads, exec after the fork, or open the library with dlopen only in the child");
    return 1;
}

/* Takes the message of a Go function, which is NULL after a success. */
static int outcome(char *message) {
    if (!message) return 0;
    snprintf(last_error, sizeof last_error, "%s", message);
    free(message);
    return 1;
}

#define CALL(go) (forked ? refuse() : outcome(go))

const char *symkern_error(void) { return last_error; }

int symkern_load(const char *path, symkern_model *model) { return CALL(symkernGoLoad((char *)path, model)); }

int symkern_load_bytes(const void *data, int64_t size, symkern_model *model) {
    return CALL(symkernGoLoadBytes((void *)data, size, model));
}

int symkern_copy(symkern_model model, symkern_model *copy) { return CALL(symkernGoCopy(model, copy)); }

int symkern_free(symkern_model model) { return CALL(symkernGoFree(model)); }

int symkern_dim(symkern_model model, int64_t *dim) { return CALL(symkernGoDim(model, dim)); }

int symkern_describe(symkern_model model, char *text, int64_t size, int64_t *needed) {
    return CALL(symkernGoDescribe(model, text, size, needed));
}

int symkern_set_param(symkern_model model, const char *name, double value) {
    return CALL(symkernGoSetParam(model, (char *)name, value));
}

int symkern_set_step(symkern_model model, double dt) { return CALL(symkernGoSetStep(model, dt)); }

int symkern_set_time(symkern_model model, double t) { return CALL(symkernGoSetTime(model, t)); }

int symkern_step(symkern_model model, double *states, int64_t count, int64_t steps, int32_t *status) {
    return CALL(symkernGoStep(model, states, count, steps, status));
}

int symkern_rollout(symkern_model model, const double *starts, int64_t count, int64_t steps, double *runs,
                    int32_t *status) {
    return CALL(symkernGoRollout(model, (double *)starts, count, steps, runs, status));
}

int symkern_jacobian(symkern_model model, const double *states, int64_t count, double *jacobians, int32_t *status) {
    return CALL(symkernGoJacobian(model, (double *)states, count, jacobians, status));
}
