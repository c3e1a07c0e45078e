/* simkrig for C, and for Fortran through ISO_C_BINDING.
 *
 * Arrays hold one point after another: x[i * n_inputs + j] in C, x(j, i) in Fortran. Functions that
 * return int give 0 on success. Those that return a model give NULL on failure. No exception ever
 * leaves them. Any number of threads may predict from one model.
 */
#ifndef SIMKRIG_H
#define SIMKRIG_H

#include <stddef.h>

#if defined(__GNUC__)
#define SIMKRIG_C_API __attribute__((visibility("default")))
#else
#define SIMKRIG_C_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct simkrig_model simkrig_model;

/* `kind` is "kriging", "stochastic", "multi", and so on. `settings` is a JSON object of the Python
 * class's keyword arguments, or NULL for the defaults. */
SIMKRIG_C_API simkrig_model* simkrig_fit(const char* kind, const char* settings, const double* x,
                                         const double* y, size_t n_runs, size_t n_inputs,
                                         size_t n_outputs);
SIMKRIG_C_API simkrig_model* simkrig_load(const char* path);
SIMKRIG_C_API int simkrig_save(const simkrig_model* model, const char* path);
/* Accepts NULL. */
SIMKRIG_C_API void simkrig_free(simkrig_model* model);

/* 0 for NULL. */
SIMKRIG_C_API size_t simkrig_n_inputs(const simkrig_model* model);
SIMKRIG_C_API size_t simkrig_n_outputs(const simkrig_model* model);
/* The fit's warning of this number, from 0, or NULL past the last. It lives as long as the model.
 */
SIMKRIG_C_API const char* simkrig_warning(const simkrig_model* model, size_t number);

/* These write `n_points` values for one output, counted from 0. `deviation` may be NULL. */
SIMKRIG_C_API int simkrig_predict(const simkrig_model* model, const double* x, size_t n_points,
                                  size_t output, double* mean, double* deviation);
SIMKRIG_C_API int simkrig_predict_interval(const simkrig_model* model, const double* x,
                                           size_t n_points, size_t output, double level,
                                           double* lower, double* upper);

/* Why this thread's latest failed call failed; "" if none has. Valid until its next failure. */
SIMKRIG_C_API const char* simkrig_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
