/* Finds the can of least tin that holds a litre, by ask and tell. */
#include <math.h>
#include <simkrig/simkrig.h>
#include <stdio.h>

/* From the radius and the height in cm: the area, and the volume. */
static void simulate(const double* x, double* y) {
  const double pi = acos(-1);
  y[0] = 2 * pi * x[0] * (x[0] + x[1]);
  y[1] = pi * x[0] * x[0] * x[1];
}

int main(void) {
  const double lower[] = {2, 2}, upper[] = {10, 30};
  double x[2], y[2];
  size_t count = 0;
  simkrig_search* search =
      simkrig_search_new("{\"budget\": 25, \"constraints\": [[1000, null]]}", lower, upper, 2);
  int failed = search == NULL;
  while (!failed && !(failed = simkrig_search_ask(search, 1, x, &count)) && count == 1) {
    simulate(x, y);
    failed = simkrig_search_tell(search, x, y, 1);
  }
  failed = failed || simkrig_search_best(search, 1, x, y, &count);
  simkrig_search_free(search);
  if (failed) {
    fprintf(stderr, "simkrig: %s\n", simkrig_last_error());
    return 1;
  }
  printf("radius %.2f, height %.2f: area %.2f\n", x[0], x[1], y[0]);
  return count == 1 && fabs(y[0] - 553.58) < 0.1 ? 0 : 1;
}
