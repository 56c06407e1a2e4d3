/* Usage: caller MODEL, for a model of two coordinates that has the parameter g. It prints
 * results for the test to compare, and exits with 1 if the library misbehaves. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "symkern.h"

#define WANT(ok) \
    if (!(ok)) fprintf(stderr, "line %d: %s; last error: %s\n", __LINE__, #ok, symkern_error()), exit(1)
#define REFUSED(call, words) WANT((call) == 1 && strstr(symkern_error(), words))

static symkern_model model;
static double after_100[2] = {0.3, 0.1};

/* Steps a shared model, and one of its own, while its errors stay its own. */
static void *work(void *number) {
    char name[16];
    snprintf(name, sizeof name, "\"p%d\"", *(int *)number);
    for (int round = 0; round < 50; round++) {
        symkern_model own;
        double x[2] = {0.3, 0.1};
        WANT(!symkern_copy(model, &own) && !symkern_set_param(own, "g", 9.1));
        WANT(!symkern_step(model, x, 1, 100, NULL) && !memcmp(x, after_100, sizeof x));
        char bare[16] = {0};
        REFUSED(symkern_set_param(own, strncpy(bare, name + 1, strlen(name) - 2), 1), name);
        WANT(!symkern_free(own));
    }
    return NULL;
}

static void bad_arguments(void) {
    symkern_model none = 7;
    double x[2] = {1e9, 1e9};
    char small[4];
    REFUSED(symkern_load("no-such.model", &none), "no-such.model");
    WANT(none == 0);
    REFUSED(symkern_load(NULL, &none), "NULL");
    REFUSED(symkern_load("x", NULL), "NULL");
    REFUSED(symkern_load_bytes("{}", 2, &none), "model");
    REFUSED(symkern_load_bytes(NULL, 2, &none), "NULL");
    REFUSED(symkern_step(none, x, 1, 1, NULL), "no model");
    REFUSED(symkern_step(model, NULL, 1, 1, NULL), "NULL");
    REFUSED(symkern_step(model, x, -1, 1, NULL), "negative");
    REFUSED(symkern_step(model, x, INT64_MAX, 1, NULL), "too large");
    REFUSED(symkern_step(model, x, 1, INT64_MIN, NULL), "too many");
    REFUSED(symkern_rollout(model, x, 1, INT64_MAX, x, NULL), "too large");
    REFUSED(symkern_rollout(model, x, 1, 1, NULL, NULL), "NULL");
    REFUSED(symkern_jacobian(model, x, 1, NULL, NULL), "NULL");
    REFUSED(symkern_dim(model, NULL), "NULL");
    REFUSED(symkern_describe(model, small, sizeof small, NULL), "larger buffer");
    REFUSED(symkern_set_param(model, NULL, 1), "no parameter");
    REFUSED(symkern_set_param(model, "g", NAN), "outside the trained range");
    REFUSED(symkern_set_step(model, -1), "step");
    REFUSED(symkern_set_time(model, INFINITY), "finite");
    WANT(!symkern_step(model, NULL, 0, 1, NULL));
    x[0] = x[1] = 1e55;
    REFUSED(symkern_step(model, x, 1, 3, NULL), "state 0");
}

int main(int argc, char **argv) {
    int64_t dim, size;
    int32_t status[3];
    double x[3][2] = {{NAN, 0}, {0.3, 0.1}, {1e55, 1e55}}, runs[3][4][2], jacobian[2][2];
    WANT(argc == 2 && !symkern_load(argv[1], &model) && !symkern_dim(model, &dim) && dim == 2);
    REFUSED(symkern_step(model, x[1], 1, 1, status), "symkern_set_param");
    WANT(!symkern_set_param(model, "g", 9.5) && !symkern_describe(model, NULL, 0, &size));
    char *text = malloc(size);
    WANT(!symkern_describe(model, text, size, NULL) && strstr(text, "\"names\":[\"q\",\"p\"]") && strlen(text) + 1 == (size_t)size);

    WANT(!symkern_jacobian(model, x[1], 1, jacobian[0], status));
    WANT(!symkern_rollout(model, x[0], 3, 3, runs[0][0], status) && isnan(runs[0][0][1]) && isnan(runs[2][3][0]));
    WANT(!symkern_step(model, x[0], 3, 3, status) && isnan(x[0][1]) && isnan(x[2][0]));
    WANT(status[0] == SYMKERN_NOT_FINITE && status[1] == SYMKERN_OK && status[2] == SYMKERN_UNSOLVED);
    printf("%.17g %.17g %.17g %.17g %.17g\n", x[1][0], x[1][1], runs[1][3][0], runs[1][3][1], jacobian[0][1]);
    WANT(!symkern_step(model, x[1], 1, -3, status) && hypot(x[1][0] - 0.3, x[1][1] - 0.1) < 1e-12);

    pthread_t threads[4];
    int numbers[4] = {0, 1, 2, 3}, exited;
    WANT(!symkern_step(model, after_100, 1, 100, NULL));
    for (int i = 0; i < 4; i++) WANT(!pthread_create(&threads[i], NULL, work, &numbers[i]));
    for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);

    if (fork() == 0) {
        REFUSED(symkern_step(model, x[1], 1, 1, status), "forked");
        _exit(0);
    }
    WANT(wait(&exited) > 0 && exited == 0);
    bad_arguments();
    WANT(!symkern_free(model));
    REFUSED(symkern_free(model), "freed");
    return 0;
}
