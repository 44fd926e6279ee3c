// The interface as C calls it. The model is a least-squares line, so each answer has a closed form.

#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "breg.h"

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define EXPECT_NEAR(got, wanted) EXPECT(fabs((got) - (wanted)) < 1e-7)

enum { ROWS = 5 };

// The line is 0.6 + 0.8 x. Its residuals' squares sum to 3.6, and those about the mean of 3 to 10.
static const double x[ROWS] = {1, 2, 3, 4, 5};
static const double y[ROWS] = {1, 3, 2, 5, 4};
static const double variance = 3.6 / ROWS;
static const char *const line = "y ~ normal(mu, sigma); mu = a + b*x; param a, b";

static BregError *error;

static void expect(bool holds, const char *condition, int at) {
  if (holds) return;
  fprintf(stderr, "interface.c:%d: %s\n%s\n", at, condition, breg_error_message(error));
  exit(EXIT_FAILURE);
}

// Whether the last call failed so. It frees the error.
static bool failed(BregErrorKind kind, const char *words) {
  if (!error || breg_error_kind(error) != kind || !strstr(breg_error_message(error), words)) return false;
  breg_error_free(error);
  error = NULL;
  return true;
}

// One number of a result, which it frees.
static double take(BregResult *result, const char *path, size_t index) {
  const BregValue *value = breg_value_find(breg_result_value(result), path);
  expect(breg_value_kind(value) == BREG_VALUE_KIND_NUMBERS && index < breg_value_length(value), path, __LINE__);
  double number = breg_value_numbers(value)[index];
  breg_result_free(result);
  return number;
}

// Whether a text holds these words. It frees the text.
static bool says(char *text, const char *words) {
  bool has_words = text && strstr(text, words);
  breg_text_free(text);
  return has_words;
}

static BregTable *new_table(void) {
  BregTable *table = breg_table_new();
  EXPECT(breg_table_add_numbers(table, "x", x, ROWS, &error));
  EXPECT(!breg_table_add_numbers(table, "y", y, ROWS - 1, &error) && failed(BREG_ERROR_KIND_DATA, "y"));
  EXPECT(breg_table_add_numbers(table, "y", y, ROWS, &error));
  EXPECT(breg_table_add_labels(table, "site", (const char *[]){"süd", "nord", NULL, "nord", "süd"}, ROWS, &error));
  return table;
}

static BregFit *new_fit(const char *text, const BregTable *table, const BregOptions *options) {
  BregModel *model = breg_model_parse(text, &error);
  EXPECT(model);
  BregFit *fit = breg_fit_new(model, table, options, &error);
  breg_model_free(model);
  return fit;
}

static void test_kernel(const BregTable *table) {
  BregKernel *kernel = breg_kernel_compile("a*x^b", (const char *[]){"a", "b"}, 2, &error);
  BregBoundKernel *bound = breg_kernel_bind(kernel, table, &error);
  breg_kernel_free(kernel);
  EXPECT(breg_bound_kernel_rows(bound) == ROWS);
  double value[ROWS], gradient[2 * ROWS], hessian[4 * ROWS];
  const double at[] = {3, 0.5};
  EXPECT(breg_bound_kernel_evaluate(bound, at, 2, value, gradient, hessian, &error));
  EXPECT_NEAR(value[3], 6);
  EXPECT_NEAR(gradient[3 + ROWS], 6 * log(4));
  EXPECT_NEAR(hessian[3], 0);
  EXPECT_NEAR(hessian[3 + ROWS], 2 * log(4));
  EXPECT_NEAR(hessian[3 + 3 * ROWS], 6 * log(4) * log(4));
  EXPECT(!breg_bound_kernel_evaluate(bound, at, 1, value, NULL, NULL, &error));
  EXPECT(failed(BREG_ERROR_KIND_USAGE, "2 parameters"));
  breg_bound_kernel_free(bound);
}

static void test_several_expressions(const BregTable *table) {
  const char *texts[] = {"let power = x^b; a*power", "power + a"}, *names[] = {"a", "b"};
  BregKernel *kernel = breg_kernel_compile_all(texts, 2, names, 2, "gradient", &error);
  BregResult *described = breg_kernel_describe(kernel, &error);
  EXPECT(!strcmp(breg_value_text(breg_value_item(breg_value_find(breg_result_value(described), "columns"), 0)), "x"));
  breg_result_free(described);
  BregBoundKernel *bound = breg_kernel_bind(kernel, table, &error);
  breg_kernel_free(kernel);
  double value[2 * ROWS], gradient[4 * ROWS], hessian[8 * ROWS];
  const double at[] = {3, 0.5};
  EXPECT(breg_bound_kernel_evaluate(bound, at, 2, value, gradient, NULL, &error));
  EXPECT_NEAR(value[3], 6);
  EXPECT_NEAR(value[3 + ROWS], 5);
  EXPECT_NEAR(gradient[3 + ROWS], 1);
  EXPECT_NEAR(gradient[3 + 2 * ROWS], 6 * log(4));
  EXPECT_NEAR(gradient[3 + 3 * ROWS], 2 * log(4));
  EXPECT(!breg_bound_kernel_evaluate(bound, at, 2, value, gradient, hessian, &error));
  EXPECT(failed(BREG_ERROR_KIND_USAGE, "`hessian` must be NULL"));
  EXPECT(!breg_kernel_compile_all(texts, 2, names, 2, "third", &error) && failed(BREG_ERROR_KIND_USAGE, "no order"));
  breg_bound_kernel_free(bound);
}

static void test_language_in_a_kernel(const BregTable *table) {
  const char *texts[] = {"function square(z) = z^2; square(a*x)", "log_logistic(x, 1, 0, a, 1)",
                         "solve(square(z) == a*x, z in (0, inf))", "integral(a*t, t in (0, x))"};
  BregKernel *kernel = breg_kernel_compile_all(texts, 4, (const char *[]){"a"}, 1, "gradient", &error);
  BregBoundKernel *bound = breg_kernel_bind(kernel, table, &error);
  double value[4 * ROWS], gradient[4 * ROWS];
  EXPECT(breg_bound_kernel_evaluate(bound, (const double[]){1}, 1, value, gradient, NULL, &error));
  const double values[] = {16, 0.2, 2, 8}, gradients[] = {32, 0.16, 1, 8};
  for (int k = 0; k < 4; k++) {
    EXPECT_NEAR(value[3 + k * ROWS], values[k]);
    EXPECT_NEAR(gradient[3 + k * ROWS], gradients[k]);
  }
  breg_bound_kernel_free(bound);
  breg_kernel_free(kernel);
}

static void test_average(const BregFit *unreported, const BregTable *table) {
  BregFit *flat = new_fit("y ~ normal(mu, sigma); mu = a; param a; report at5 = a", table, NULL);
  BregFit *sloped = new_fit("y ~ normal(mu, sigma); mu = a + b*x; param a, b; report at5 = a + 5*b", table, NULL);
  const char *names[] = {"flat", "other"};
  double odds = pow(10 / 3.6, 2.5) / exp(1);
  BregResult *comparison = breg_compare_average((const BregFit *[]){flat, sloped}, names, 2, NULL, &error);
  EXPECT_NEAR(take(comparison, "averaged/at5/estimate", 0), (3 + 4.6 * odds) / (1 + odds));
  EXPECT(!breg_compare_average((const BregFit *[]){flat, unreported}, names, 2, NULL, &error));
  EXPECT(failed(BREG_ERROR_KIND_USAGE, "share no report"));
  breg_fit_free(flat);
  breg_fit_free(sloped);
}

static void test_questions(const BregFit *fit, const BregTable *table) {
  EXPECT_NEAR(take(breg_fit_summary(fit, NULL, &error), "estimators/ml/estimate", 1), 0.8);
  EXPECT_NEAR(take(breg_fit_predict(fit, NULL, NULL, &error), "mean", 4), 4.6);
  EXPECT_NEAR(take(breg_fit_diagnose(fit, NULL, &error), "hat", 0), 0.6);
  EXPECT_NEAR(take(breg_fit_responses(fit, &error), "response", 3), 5);
  EXPECT_NEAR(take(breg_fit_scores(fit, NULL, &error), "score(b)", 3), 4 * 1.2 / variance);
  EXPECT_NEAR(take(breg_fit_effects(fit, NULL, &error), "estimate", 0), 0.8);
  EXPECT_NEAR(take(breg_fit_envelope(fit, NULL, &error), "observed", 4), 1.2 / sqrt(variance));
  EXPECT(fabs(take(breg_fit_draw(fit, 2, NULL, &error), "sample_2", 4) - 4.6) < 5 * sqrt(variance));
  EXPECT(says(breg_fit_report(fit, "<Line>", NULL, &error), "&#60;Line&#62;"));

  BregResult *means = breg_fit_adjusted_means(fit, (const char *[]){"x", "x"}, (const char *[]){"0", "10"}, 2, NULL, &error);
  EXPECT_NEAR(take(means, "estimate", 1), 8.6);
  const char *const *mean = (const char *[]){"mean"};
  EXPECT_NEAR(take(breg_fit_invert(fit, "x", mean, (double[]){3}, 1, NULL, NULL, 0, NULL, &error), "std_error", 0),
              sqrt(variance / ROWS) / 0.8);
  EXPECT(!breg_fit_invert(fit, "x", (const char *[]){"ed"}, x, 1, NULL, NULL, 0, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "kind"));
  EXPECT_NEAR(take(breg_fit_invert_responses(fit, "x", table, NULL, NULL, &error), "std_error", 1), sqrt(variance * 1.2) / 0.8);
  EXPECT(says(breg_fit_styled_report(fit, NULL, (const char *[]){"x_label"}, (const char *[]){"Hours"}, 1, NULL, &error), "Hours"));
  EXPECT(!breg_fit_styled_report(fit, NULL, mean, mean, 1, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "no setting"));
  double ratio = ROWS * log(10 / 3.6);
  EXPECT_NEAR(take(breg_fit_test(fit, (const char *[]){"b = 0"}, 1, NULL, &error), "likelihood_ratio/statistic", 0), ratio);

  BregFit *flat = new_fit("y ~ normal(mu, sigma)", table, NULL);
  BregResult *comparison = breg_compare((const BregFit *[]){fit, flat}, (const char *[]){"line", "flat"}, 2, &error);
  const BregValue *second = breg_value_item(breg_value_find(breg_result_value(comparison), "models"), 1);
  EXPECT(!strcmp(breg_value_key(second, 0), "model") && !strcmp(breg_value_text(breg_value_item(second, 0)), "flat"));
  EXPECT_NEAR(breg_value_numbers(breg_value_find(second, "delta_aic"))[0], ratio - 2);
  EXPECT(!breg_value_find(second, "delta_aic/absent") && !breg_value_item(second, 99) && !breg_value_text(second));
  EXPECT(says(breg_result_format(comparison, "json", &error), "\"model\":\"flat\""));
  EXPECT(!breg_result_format(comparison, "pdf", &error) && failed(BREG_ERROR_KIND_USAGE, "pdf"));
  breg_result_free(comparison);

  EXPECT_NEAR(take(breg_fit_test_nested(fit, flat, NULL, &error), "statistic", 0), ratio);
  EXPECT_NEAR(take(breg_fit_test_nested(fit, flat, NULL, &error), "p_value", 0), erfc(sqrt(ratio / 2)));
  EXPECT(!breg_fit_test_nested(flat, fit, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "more parameters"));
  EXPECT(!breg_fit_test_lack_of_fit(fit, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "replicates"));
  // Less the step, the two sites have the responses 1, 4 and 2, 4. The sums of squares are 0.25 and 6.5.
  BregFit *step = new_fit("y ~ normal(mu, sigma); mu = a + (site == 'nord'); param a", table, NULL);
  EXPECT_NEAR(take(breg_fit_test_lack_of_fit(step, NULL, &error), "f/statistic", 0), 0.25 / (6.5 / 2));
  breg_fit_free(step);
  // The residual sums of squares.
  EXPECT_NEAR(take(breg_fit_deviance(fit, NULL, &error), "deviance", 0), 3.6);
  EXPECT_NEAR(take(breg_fit_deviance(flat, NULL, &error), "deviance", 0), 10);
  EXPECT_NEAR(take(breg_fit_mean_gradients(fit, table, NULL, &error), "mean", 0), 1.4);
  EXPECT_NEAR(take(breg_fit_mean_gradients(fit, table, NULL, &error), "gradient(b)", 2), 3);
  BregResult *dependencies = breg_fit_dependencies(fit, &error);
  EXPECT(says(breg_result_format(dependencies, "json", &error), "\"parameters\":[[\"x\"],[]]"));
  breg_result_free(dependencies);
  breg_fit_free(flat);
}

static void test_formula(const BregTable *table) {
  BregModel *model = breg_model_from_formula("y ~ site", "normal", NULL, NULL, table, &error);
  BregFit *fit = breg_fit_new(model, table, NULL, &error);
  EXPECT_NEAR(take(breg_fit_summary(fit, NULL, &error), "estimators/ml/estimate", 1), 2.5 - 4);
  EXPECT_NEAR(take(breg_fit_summary(fit, NULL, &error), "dropped", 0), 1);
  breg_fit_free(fit);
  breg_model_free(model);

  // The mean count of 3 is m/(1 - exp(-m)) at m = 2.821439372122079, whose logarithm is the intercept.
  model = breg_model_from_formula("y ~ 1", "truncated(poisson, lower = 1)", NULL, NULL, table, &error);
  fit = breg_fit_new(model, table, NULL, &error);
  EXPECT_NEAR(take(breg_fit_summary(fit, NULL, &error), "estimators/ml/estimate", 0), 1.0372471703783919);
  breg_fit_free(fit);
  breg_model_free(model);
}

static void test_files(const char *gasoline) {
  BregModel *model = breg_model_read(gasoline, &error);
  BregResult *description = breg_model_describe(model, &error);
  EXPECT(says(breg_result_format(description, "json", &error), "gasoline.csv"));
  BregTable *table = breg_model_read_table(model, NULL, &error);
  BregResult *notes = breg_table_notes(table, &error);
  EXPECT(breg_value_kind(breg_result_value(notes)) == BREG_VALUE_KIND_LIST);
  EXPECT(breg_value_length(breg_result_value(notes)) == 0);
  breg_result_free(notes);
  BregFit *fit = breg_fit_new(model, table, NULL, &error);
  // From a computation to 40 digits.
  EXPECT_NEAR(take(breg_fit_summary(fit, NULL, &error), "estimators/ml/estimate", 0), -5.92323613434);
  breg_fit_free(fit);
  breg_table_free(table);
  breg_result_free(description);
  breg_model_free(model);
}

static void test_saving(const BregFit *fit, const BregTable *table) {
  char *saved = breg_fit_save(fit, &error);
  BregFit *bare = breg_fit_load(saved, NULL, &error);
  BregFit *whole = breg_fit_load(saved, table, &error);
  EXPECT_NEAR(take(breg_fit_predict(bare, table, NULL, &error), "mean", 0), 1.4);
  EXPECT(!breg_fit_diagnose(bare, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "needs the data"));
  EXPECT_NEAR(take(breg_fit_diagnose(whole, NULL, &error), "hat", 2), 0.2);
  saved[strlen(saved) / 2] = '\0';
  EXPECT(!breg_fit_load(saved, NULL, &error) && failed(breg_error_kind(error), "saved fit"));
  breg_fit_free(whole);
  breg_fit_free(bare);
  breg_text_free(saved);
}

static void test_refusals(const BregTable *table) {
  EXPECT(!breg_model_parse("y ~ betta(mu, phi)", &error) && failed(BREG_ERROR_KIND_MODEL, "did you mean `beta`"));
  EXPECT(!breg_model_parse("\xff", &error) && failed(BREG_ERROR_KIND_USAGE, "not UTF-8"));
  EXPECT(!breg_model_parse(NULL, NULL));
  EXPECT(!breg_family_arguments("cauchy", &error) && failed(BREG_ERROR_KIND_USAGE, "no family"));
  EXPECT(!breg_fit_summary(NULL, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "`fit` is NULL"));
  EXPECT(!breg_kernel_compile("a", NULL, 1, &error) && failed(BREG_ERROR_KIND_USAGE, "`parameters` is NULL"));
  EXPECT(!new_fit("y ~ beta(mu, phi)", table, NULL) && failed(BREG_ERROR_KIND_DATA, "row"));
  EXPECT(!new_fit("y ~ normal(mu, sigma); mu = a + b; param a, b", table, NULL));
  EXPECT(!strcmp(breg_error_cause(error), "unidentified") && failed(BREG_ERROR_KIND_FIT, "`a`"));

  BregOptions *options = breg_options_new();
  EXPECT(!breg_options_set(options, "levle", "0.9", &error) && failed(BREG_ERROR_KIND_USAGE, "levle"));
  EXPECT(!breg_options_set(options, "estimator", "ml,", &error) && failed(BREG_ERROR_KIND_USAGE, "\"firth\""));
  EXPECT(!breg_options_set(options, "threads", "0", &error) && failed(BREG_ERROR_KIND_USAGE, "from 1"));
  EXPECT(breg_options_set(options, "level", "95", &error));
  EXPECT(!new_fit(line, table, options) && failed(BREG_ERROR_KIND_USAGE, "between 0 and 1"));
  breg_options_free(options);
}

static bool stop_once_begun(void *caller, const char *task, uint64_t done, uint64_t total) {
  EXPECT(pthread_equal(pthread_self(), *(pthread_t *)caller));
  EXPECT(done <= total && (total == 0 || (total == 1000000 && *task)));
  return done == 0;
}

static void test_interruption(const BregTable *table) {
  pthread_t caller = pthread_self();
  BregOptions *options = breg_options_new();
  EXPECT(breg_options_set(options, "estimator", "pboot", &error));
  EXPECT(breg_options_set(options, "replicates", "1000000", &error));
  EXPECT(breg_options_set(options, "threads", "1", &error));
  breg_options_set_progress(options, stop_once_begun, &caller);
  EXPECT(!new_fit(line, table, options) && failed(BREG_ERROR_KIND_INTERRUPTED, "interrupted"));
  breg_options_free(options);
}

static void *predict_often(void *fit) {
  for (int turn = 0; turn < 20; turn++) EXPECT_NEAR(take(breg_fit_predict(fit, NULL, NULL, NULL), "mean", 0), 1.4);
  return NULL;
}

static void test_sharing(BregFit *fit) {
  enum { THREADS = 4 };
  pthread_t threads[THREADS];
  for (int index = 0; index < THREADS; index++) EXPECT(!pthread_create(&threads[index], NULL, predict_often, fit));
  for (int index = 0; index < THREADS; index++) EXPECT(!pthread_join(threads[index], NULL));
}

static void test_lists(void) {
  EXPECT_NEAR(take(breg_lists(), "defaults/level", 0), 0.95);
  BregResult *lists = breg_lists();
  const BregValue *first = breg_value_item(breg_value_find(breg_result_value(lists), "families"), 0);
  EXPECT(!strcmp(breg_value_text(breg_value_find(first, "name")), "beta"));
  breg_result_free(lists);
}

static void test_spellings(const BregFit *fit) {
  char *saved = breg_fit_save(fit, &error);
  BregFit *rowless = breg_fit_load(saved, NULL, &error);
  BregTable *spellings = breg_table_new();
  const char *pattern = "the table";
  EXPECT(breg_table_add_labels(spellings, "data", &pattern, 1, &error) && breg_set_spellings(spellings, &error));
  EXPECT(!breg_fit_diagnose(rowless, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "give them with the table;"));
  EXPECT(breg_table_add_labels(spellings, "date", &pattern, 1, &error));
  EXPECT(!breg_set_spellings(spellings, &error) && failed(BREG_ERROR_KIND_USAGE, "no remedy \"date\""));
  EXPECT(breg_set_spellings(NULL, &error));
  EXPECT(!breg_fit_diagnose(rowless, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "give them with --data;"));
  breg_table_free(spellings);
  breg_fit_free(rowless);
  breg_text_free(saved);
}

static void test_row_names(const BregFit *fit) {
  BregTable *names = breg_table_new();
  EXPECT(!breg_table_new_with_row_names(names, &error) && failed(BREG_ERROR_KIND_DATA, "row names"));
  EXPECT(breg_table_add_labels(names, "name", (const char *[]){"near", "far"}, 2, &error));
  BregTable *table = breg_table_new_with_row_names(names, &error);
  EXPECT(!breg_table_add_numbers(table, "x", x, ROWS, &error) && failed(BREG_ERROR_KIND_DATA, "length"));
  EXPECT(breg_table_add_numbers(table, "x", (double[]){1, INFINITY}, 2, &error));
  EXPECT(!breg_fit_linear_predictor(fit, table, NULL, &error) && failed(BREG_ERROR_KIND_DATA, "row far"));
  EXPECT_NEAR(take(breg_fit_linear_predictor(fit, NULL, NULL, &error), "predictor", 4), 0.6 + 0.8 * 5);
  breg_table_free(table);
  breg_table_free(names);
}

// Under REML the line has the errors of least squares, with 3 degrees of freedom.
static void test_reml(const BregFit *at_maximum, const BregTable *table) {
  BregOptions *options = breg_options_new();
  EXPECT(breg_options_set(options, "estimator", "reml", &error));
  EXPECT(breg_options_set(options, "profile", "true", &error));
  BregFit *fit = new_fit(line, table, options);
  double unbiased = 3.6 / 3;
  EXPECT(fabs(take(breg_fit_summary(fit, NULL, &error), "estimators/reml/std_error", 1) - sqrt(unbiased / 10)) < 1e-6);
  EXPECT(fabs(take(breg_fit_summary(fit, NULL, &error), "estimators/reml/df", 1) - 3) < 1e-3);
  EXPECT(isinf(take(breg_fit_summary(fit, NULL, &error), "estimators/reml/df", 2)));
  // The determinant of X'X is 50.
  double restricted = -(3 * (log(2 * acos(-1) * unbiased) + 1) + log(50)) / 2;
  EXPECT_NEAR(take(breg_fit_summary(fit, NULL, &error), "estimators/reml/loglik", 0), restricted);
  // At an end of the profile's interval, twice the fall in the restricted log-likelihood is 3.84.
  double ratio = unbiased / pow(take(breg_fit_summary(fit, NULL, &error), "estimators/reml/profile/upper", 2), 2);
  EXPECT(fabs(3 * (ratio - 1 - log(ratio)) - 3.841459) < 1e-3);
  EXPECT(fabs(take(breg_fit_effects(fit, NULL, &error), "df", 0) - 3) < 1e-3);
  EXPECT_NEAR(take(breg_fit_test(fit, (const char *[]){"b = 0"}, 1, NULL, &error), "f/statistic", 0), 6.4 / unbiased);

  const double gradients[] = {1, 2, 0, 0, 1, 0};
  EXPECT(fabs(take(breg_fit_degrees_of_freedom(fit, gradients, 3, NULL, &error), "df", 0) - 3) < 1e-3);
  EXPECT(fabs(take(breg_fit_degrees_of_freedom(fit, gradients, 6, NULL, &error), "df", 0) - 3) < 1e-3);
  EXPECT(isinf(take(breg_fit_degrees_of_freedom(at_maximum, gradients, 3, NULL, &error), "df", 0)));
  EXPECT(!breg_fit_degrees_of_freedom(fit, gradients, 4, NULL, &error) && failed(BREG_ERROR_KIND_USAGE, "3 numbers"));
  breg_fit_free(fit);
  breg_options_free(options);
}

// The argument is the path of gasoline.breg.
int main(int count, char **arguments) {
  EXPECT(count == 2);
  BregTable *table = new_table();
  BregFit *fit = new_fit(line, table, NULL);
  test_kernel(table);
  test_several_expressions(table);
  test_language_in_a_kernel(table);
  test_average(fit, table);
  test_questions(fit, table);
  test_formula(table);
  test_files(arguments[1]);
  breg_stop_threads();
  test_saving(fit, table);
  test_refusals(table);
  test_interruption(table);
  test_sharing(fit);
  test_lists();
  test_spellings(fit);
  test_row_names(fit);
  test_reml(fit, table);
  breg_fit_free(fit);
  breg_table_free(table);
  breg_stop_threads();
  printf("breg %s: the C interface passes\n", breg_version());
  return EXIT_SUCCESS;
}
