/* Fits a pendulum's period against its amplitude, saves the model, and predicts from the file. */
#include <math.h>
#include <simkrig/simkrig.h>
#include <stdio.h>

enum { RUNS = 12 };

/* As a multiple of the small-swing period, by the arithmetic-geometric mean. */
static double period(double amplitude) {
  double a = 1, b = cos(amplitude / 2);
  for (int step = 0; step < 8; ++step) {
    const double mean = (a + b) / 2;
    b = sqrt(a * b);
    a = mean;
  }
  return 1 / a;
}

static int complain(void) {
  fprintf(stderr, "simkrig: %s\n", simkrig_last_error());
  return 1;
}

int main(void) {
  double x[RUNS], y[RUNS];
  for (int i = 0; i < RUNS; ++i) {
    x[i] = 2.5 * i / (RUNS - 1);
    y[i] = period(x[i]);
  }
  simkrig_model* model = simkrig_fit("kriging", "{\"kernel\": \"matern52\"}", x, y, RUNS, 1, 1);
  if (!model || simkrig_save(model, "pendulum.json")) return complain();
  simkrig_free(model);

  const double amplitude = 1.0;
  double mean, deviation;
  model = simkrig_load("pendulum.json");
  if (!model || simkrig_predict(model, &amplitude, 1, 0, &mean, &deviation)) return complain();
  simkrig_free(model);
  printf("period %.5f +- %.5f; simulated %.5f\n", mean, deviation, period(amplitude));
  return fabs(mean - period(amplitude)) < 1e-3 ? 0 : 1;
}
