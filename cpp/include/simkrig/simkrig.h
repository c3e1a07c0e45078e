/* simkrig for C, and for Fortran through ISO_C_BINDING: fit, load, save and predict with a model
 * of any kind, or optimise a simulation. Link the C++ runtime too. The C++ headers describe the
 * kinds and what each refuses.
 *
 *   simkrig_model* model = simkrig_fit("kriging", NULL, x, y, n_runs, n_inputs, 1);
 *   if (model == NULL || simkrig_predict(model, points, n_points, 0, mean, NULL) != 0) {
 *     fprintf(stderr, "%s\n", simkrig_last_error());
 *   }
 *   simkrig_free(model);
 *
 * Arrays hold one point after another: x[i * n_inputs + j] in C, x(j, i) in Fortran. They belong to
 * the caller, are used only during the call, and are in the user's units. Strings end with a NUL.
 *
 * Functions that return int give 0 on success and 1 on failure, whatever the cause. Those that
 * return a model or a search give NULL on failure. A NULL pointer is such a failure, unless a
 * comment allows it. No exception ever leaves a function, and nothing is printed.
 *
 * Any number of threads may use one model at once. A large call starts threads of its own, up to
 * one for each processor, which end before it returns. OMP_NUM_THREADS and CPU quotas bound them.
 */
#ifndef SIMKRIG_H
#define SIMKRIG_H

#include <stddef.h>

/* CMake defines SIMKRIG_SHARED for the users of a DLL. */
#if defined(_WIN32) && defined(SIMKRIG_EXPORTS)
#define SIMKRIG_C_API __declspec(dllexport)
#elif defined(_WIN32) && defined(SIMKRIG_SHARED)
#define SIMKRIG_C_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define SIMKRIG_C_API __attribute__((visibility("default")))
#else
#define SIMKRIG_C_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* A fitted model, which never changes. Release it with simkrig_free. */
typedef struct simkrig_model simkrig_model;

/* Fits a new model to `x` (n_runs by n_inputs) and `y` (n_runs by n_outputs).
 *
 * `kind` is "kriging", "stochastic", "multi", "quantile", "robust", "variogram", "intrinsic" or
 * "shape"; or "auto", which picks the kind, and looks for noise and wild runs. `settings` is a JSON
 * object of the Python class's keyword arguments, such as
 * {"kernel": "matern52", "n_threads": 1}, or NULL for the defaults. Only "multi" takes more than
 * one output, or NaN in `y` for a value not observed. Replications are rows with equal inputs.
 * {"categorical": [2]} makes the distinct values of input 2 levels without an order.
 *
 * Fails for an unknown kind, a bad setting or bad data. */
SIMKRIG_C_API simkrig_model* simkrig_fit(const char* kind, const char* settings, const double* x,
                                         const double* y, size_t n_runs, size_t n_inputs,
                                         size_t n_outputs);

/* Reads a model saved from any of the interfaces. Fails if the file cannot be read, if it is
 * damaged, edited or too new, or if the model has a custom trend, which C cannot supply. */
SIMKRIG_C_API simkrig_model* simkrig_load(const char* path);

/* Replaces the file in one step, or fails and leaves it as it was. */
SIMKRIG_C_API int simkrig_save(const simkrig_model* model, const char* path);

/* Releases a model that no thread is still using. Accepts NULL. */
SIMKRIG_C_API void simkrig_free(simkrig_model* model);

/* The number of values in a point, and the number of outputs. Both give 0 for NULL. */
SIMKRIG_C_API size_t simkrig_n_inputs(const simkrig_model* model);
SIMKRIG_C_API size_t simkrig_n_outputs(const simkrig_model* model);

/* The name of an input's level of this number, from 0; NULL past the last, or if the levels have no
 * names. The text belongs to the model and lives as long as it does. */
SIMKRIG_C_API const char* simkrig_level_name(const simkrig_model* model, size_t input,
                                             size_t number);

/* Writes the value that stands for a named level, such as "steel", in a point. Fails, naming the
 * levels that the input has, for any other. */
SIMKRIG_C_API int simkrig_level(const simkrig_model* model, size_t input, const char* name,
                                double* value);

/* The fit's warning of this number, from 0; NULL past the last, or for a NULL model. The text
 * belongs to the model and lives as long as it does. */
SIMKRIG_C_API const char* simkrig_warning(const simkrig_model* model, size_t number);

/* Predicts one output, counted from 0, at `x` (n_points by n_inputs). Writes `n_points` values of
 * the noise-free response to `mean`, and of its standard deviation to `deviation`, which may be
 * NULL to save time. Under a transform or a warp, `mean` is the median.
 *
 * Fails if the output does not exist, if `x` has a value that is not finite or is over 1e150 in
 * size, or if the model cannot predict at a point, as for an unknown level. After a failure, do not
 * use the results. */
SIMKRIG_C_API int simkrig_predict(const simkrig_model* model, const double* x, size_t n_points,
                                  size_t output, double* mean, double* deviation);

/* Writes the ends of an interval for the noise-free response, `n_points` values each, meant to
 * hold it with probability `level`. Fails as simkrig_predict does, and unless 0 < level < 1. */
SIMKRIG_C_API int simkrig_predict_interval(const simkrig_model* model, const double* x,
                                           size_t n_points, size_t output, double level,
                                           double* lower, double* upper);

/* The optimiser of search.hpp, for a deterministic simulation. It is for one thread at a time.
 * Release it with simkrig_search_free. */
typedef struct simkrig_search simkrig_search;

/* Starts a search between `lower` and `upper`, which have `n_inputs` values each. `settings` is
 * NULL or a JSON object, in which inputs are counted from 0:
 *
 *   "budget", "n_initial", "tolerance", "random_state", "n_objectives", "maximize", "reference" and
 *       "n_threads", as in Python; the seed is 0 by default
 *   "constraints": [[null, 3], [0, 1]]   a range for each output after the objectives
 *   "integers": [0], "log_inputs": [1]
 *   "categorical": [2]                   the whole numbers in its bounds are levels with no order
 *   "allowed": [{"weights": [1, 1, 0], "lower": 1, "upper": 1}]   either end may be left out
 */
SIMKRIG_C_API simkrig_search* simkrig_search_new(const char* settings, const double* lower,
                                                 const double* upper, size_t n_inputs);

/* Accepts NULL. */
SIMKRIG_C_API void simkrig_search_free(simkrig_search* search);

/* Writes up to `n_points` points to simulate to `x`, and their number to `n_given`. That is less
 * only if the search has stopped, which is no failure. */
SIMKRIG_C_API int simkrig_search_ask(simkrig_search* search, size_t n_points, double* x,
                                     size_t* n_given);

/* Records runs, asked for or not. Each has its objectives in `y`, and then its constrained outputs;
 * NaN marks one that failed. Fails, recording nothing, if a point has two different results. */
SIMKRIG_C_API int simkrig_search_tell(simkrig_search* search, const double* x, const double* y,
                                      size_t n_runs);

/* Writes the best run to `x` and its outputs to `y`, either of which may be NULL; for several
 * objectives, up to `most` runs of the Pareto front. `n_feasible` gets the number that there are.
 * If that is 0, no run meets the constraints, and the one written comes closest. Fails if no run
 * inside the bounds has succeeded. */
SIMKRIG_C_API int simkrig_search_best(const simkrig_search* search, size_t most, double* x,
                                      double* y, size_t* n_feasible);

/* Why the last simkrig_search_ask gave fewer points than were asked for; otherwise "". The text is
 * valid until the next such call. */
SIMKRIG_C_API const char* simkrig_search_stop_reason(const simkrig_search* search);

/* Why this thread's latest failed call failed, in at most 1023 bytes; "" if none has. A success
 * does not clear it. The text belongs to the library, and is valid until the thread's next
 * failure or its end. */
SIMKRIG_C_API const char* simkrig_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
