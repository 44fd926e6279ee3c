// Compiles a kernel, fits a dose-response curve, asks questions of it, and saves and loads it.

#include <stdio.h>
#include <stdlib.h>

#include "breg.h"

enum { ROWS = 12 };

static const double dose[ROWS] = {0, 0, 1, 1, 3, 3, 10, 10, 30, 30, 100, 100};
static const double effect[ROWS] = {0.08, 0.13, 0.21, 0.27, 0.45, 0.38, 0.66, 0.74, 0.85, 0.89, 0.96, 0.93};

static const char *const curve =
    "y ~ beta(mu, phi)\n"
    "mu = 1 - (1 - base)/(1 + (dose/exp(mid))^slope)\n"
    "param base, mid, slope\n"
    "report ed50 = exp(mid)\n";

// Each call that can fail leaves its error here, or else NULL.
static BregError *error;

static void check(void) {
  if (!error) return;
  fprintf(stderr, "error: %s\n", breg_error_message(error));
  exit(EXIT_FAILURE);
}

static double first_number(const BregResult *result, const char *path) {
  return breg_value_numbers(breg_value_find(breg_result_value(result), path))[0];
}

static bool show_progress(void *stream, const char *task, uint64_t done, uint64_t total) {
  if (total > 0) fprintf(stream, "%s: %3.0f%%\r", task, 100.0 * done / total);
  return true;
}

static void differentiate(const BregTable *table) {
  const char *parameters[] = {"a", "b"};
  BregKernel *kernel = breg_kernel_compile("a*dose^b", parameters, 2, &error);
  check();
  BregBoundKernel *bound = breg_kernel_bind(kernel, table, &error);
  check();
  double value[ROWS];
  double gradient[2][ROWS];
  breg_bound_kernel_evaluate(bound, (double[]){2, 0.5}, 2, value, *gradient, NULL, &error);
  check();
  printf("At a dose of 100, a*dose^b is %g, and its slope in b is %g.\n\n", value[ROWS - 1], gradient[1][ROWS - 1]);
  breg_bound_kernel_free(bound);
  breg_kernel_free(kernel);
}

static BregFit *fit_curve(const BregTable *table) {
  BregModel *model = breg_model_parse(curve, &error);
  check();
  BregOptions *options = breg_options_new();
  breg_options_set(options, "estimator", "ml,firth,pboot", &error);
  check();
  breg_options_set_progress(options, show_progress, stderr);
  BregFit *fit = breg_fit_new(model, table, options, &error);
  check();
  breg_options_free(options);
  breg_model_free(model);
  return fit;
}

static void summarise(const BregFit *fit) {
  BregResult *summary = breg_fit_summary(fit, NULL, &error);
  check();
  char *text = breg_result_format(summary, "text", &error);
  check();
  printf("%s\nThe ED50 is %g.\n", text, first_number(summary, "estimators/ml/derived/estimate"));
  breg_text_free(text);
  breg_result_free(summary);

  BregResult *tests = breg_fit_test(fit, (const char *[]){"slope = 1"}, 1, NULL, &error);
  check();
  printf("For a slope of 1, p is %g.\n", first_number(tests, "likelihood_ratio/p_value"));
  breg_result_free(tests);
}

// A saved fit predicts without its rows.
static void predict_from(const char *saved) {
  BregFit *fit = breg_fit_load(saved, NULL, &error);
  check();
  BregTable *doses = breg_table_new();
  breg_table_add_numbers(doses, "dose", (double[]){5}, 1, &error);
  check();
  BregResult *predictions = breg_fit_predict(fit, doses, NULL, &error);
  check();
  printf("At a dose of 5, the mean is %g.\n", first_number(predictions, "mean"));
  breg_result_free(predictions);
  breg_table_free(doses);
  breg_fit_free(fit);
}

int main(void) {
  BregTable *table = breg_table_new();
  breg_table_add_numbers(table, "dose", dose, ROWS, &error);
  check();
  breg_table_add_numbers(table, "y", effect, ROWS, &error);
  check();
  differentiate(table);

  BregFit *fit = fit_curve(table);
  summarise(fit);
  char *saved = breg_fit_save(fit, &error);
  check();
  predict_from(saved);

  breg_text_free(saved);
  breg_fit_free(fit);
  breg_table_free(table);
  breg_stop_threads();
  return EXIT_SUCCESS;
}
