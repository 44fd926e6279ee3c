// The C interface of breg: a compiler for nonlinear predictors, with bias-corrected beta regression.
//
// Ownership  A returned pointer that is not const is the caller's, to release with its type's `_free`, which
//            accepts NULL. A const one is borrowed from its argument. Arguments are copied or shared, never
//            taken, so handles may be freed in any order.
// Pointers   Each must be NULL or valid for the call. A NULL that is not allowed is an error, not a crash.
// Text       UTF-8, ended by a zero byte.
// Errors     A call that fails returns NULL or false, and leaves the reason in its last argument.
// Threads    Any number of threads may share a handle that they pass as const.

#ifndef BREG_H
#define BREG_H

// Generated from the Rust sources. `BREG_UPDATE_HEADER=1 cargo test -p breg-c` writes it again.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// What is at fault. Later releases may add kinds.
typedef enum {
  // The text of a model or expression.
  BREG_ERROR_KIND_MODEL = 1,
  // The data, which may only not suit the model.
  BREG_ERROR_KIND_DATA = 2,
  // An argument or option.
  BREG_ERROR_KIND_USAGE = 3,
  // An estimate was not obtained.
  BREG_ERROR_KIND_FIT = 4,
  // The progress callback stopped the work.
  BREG_ERROR_KIND_INTERRUPTED = 5,
  // A bug in breg, or a system that gives no threads.
  BREG_ERROR_KIND_INTERNAL = 6,
} BregErrorKind;

typedef enum {
  // Something that does not exist, or was not obtained.
  BREG_VALUE_KIND_NULL = 0,
  // One number or a list of them, in which NaN stands for null. True is 1, and false is 0.
  BREG_VALUE_KIND_NUMBERS = 1,
  BREG_VALUE_KIND_TEXT = 2,
  // Any other list, such as the rows of a matrix.
  BREG_VALUE_KIND_LIST = 3,
  // A list whose items have keys.
  BREG_VALUE_KIND_RECORD = 4,
} BregValueKind;

// A kernel with its columns. Each thread needs its own.
typedef struct BregBoundKernel BregBoundKernel;

// Why a call failed.
typedef struct BregError BregError;

// A model at its maximum. Fit once, then ask.
typedef struct BregFit BregFit;

// One or more expressions with their derivatives, in machine code.
typedef struct BregKernel BregKernel;

// A compiled model. It serves any number of tables.
typedef struct BregModel BregModel;

// Changes to the defaults, or for a question to the options of its fit. NULL stands for none.
typedef struct BregOptions BregOptions;

// The answer to a question.
typedef struct BregResult BregResult;

// Named columns of one length.
typedef struct BregTable BregTable;

// A part of a result, which lives as long as that does. Each function that reads one also takes NULL, or
// a value of another kind, and then returns NULL or 0.
typedef struct BregValue BregValue;

// Where a call leaves a new error if it fails, and NULL if it succeeds. It may itself be NULL.
typedef BregError **BregErrorSlot;

// Hears of the current `task`, which is "" with a `total` of 0 until one begins. It returns false to stop
// the work. It is called about 20 times a second, always on the thread that called breg, and must return:
// no `longjmp` or exception may leave it.
typedef bool (*BregProgress)(void *context, const char *task, uint64_t done, uint64_t total);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Which part is at fault.
BregErrorKind breg_error_kind(const BregError *error);

// The message, which may have several lines. It names the command's flags, unless `breg_set_spellings` has
// replaced them.
const char *breg_error_message(const BregError *error);

// Why an estimate was not obtained, such as "runaway". It is NULL for the other kinds.
const char *breg_error_cause(const BregError *error);

void breg_error_free(BregError *error);

// Fits a model to a table. An estimator that fails is no error: the summary lists it under `failures`.
BregFit *breg_fit_new(const BregModel *model,
                      const BregTable *table,
                      const BregOptions *options,
                      BregErrorSlot error);

// The text of a `.bregfit` file, which every later release can load. It holds no rows.
char *breg_fit_save(const BregFit *fit, BregErrorSlot error);

// Loads that text. With a NULL `table` the fit has no rows, and refuses the questions that need them.
// Otherwise the table must hold the rows that were fitted.
BregFit *breg_fit_load(const char *saved, const BregTable *table, BregErrorSlot error);

void breg_fit_free(BregFit *fit);

// The values of the covariate `column` at which the mean meets `count` targets, at the first estimator, as from
// `breg invert`. Each of the `kinds` is "effect", "mean", "extra-risk" or "added-risk", and goes with one of the
// `targets`. Each of `at_count` pairs gives another covariate one value, as for `breg_fit_adjusted_means`. The
// options "profile" and "rstar" add those intervals.
BregResult *breg_fit_invert(const BregFit *fit,
                            const char *column,
                            const char *const *kinds,
                            const double *targets,
                            size_t count,
                            const char *const *at_columns,
                            const char *const *at_values,
                            size_t at_count,
                            const BregOptions *options,
                            BregErrorSlot error);

// The values of the covariate `column` at which the mean equals each response of a `table`, which also holds any
// other covariates. `sample` is NULL, or a column whose levels pool replicates. The options "profile" and "rstar"
// must not be true.
BregResult *breg_fit_invert_responses(const BregFit *fit,
                                      const char *column,
                                      const BregTable *table,
                                      const char *sample,
                                      const BregOptions *options,
                                      BregErrorSlot error);

// Compiles an expression in `count` parameters, with its gradient and Hessian. Its other names are columns.
BregKernel *breg_kernel_compile(const char *expression,
                                const char *const *parameters,
                                size_t count,
                                BregErrorSlot error);

// Compiles several expressions, which share their work and their definitions. `order` is "value", "gradient"
// or "hessian", and the derivatives above it cost nothing.
BregKernel *breg_kernel_compile_all(const char *const *expressions,
                                    size_t expression_count,
                                    const char *const *parameters,
                                    size_t parameter_count,
                                    const char *order,
                                    BregErrorSlot error);

// The list `columns`, with the name of each column that the kernel reads.
BregResult *breg_kernel_describe(const BregKernel *kernel, BregErrorSlot error);

// Attaches a table, and computes what depends on it alone. One with no columns counts as one row.
BregBoundKernel *breg_kernel_bind(const BregKernel *kernel, const BregTable *table, BregErrorSlot error);

void breg_kernel_free(BregKernel *kernel);

// The number of rows, n.
size_t breg_bound_kernel_rows(const BregBoundKernel *bound);

// Evaluates at p = `count` parameters, on the calling thread. The outputs need room for n, n p and n p p
// numbers, and any may be NULL. The row is the fastest index: `hessian[i + n*(r + p*s)]`.
//
// With m expressions, each output needs m times the room, and expression k is the next index:
// `hessian[i + n*(k + m*(r + p*s))]`. An output above the kernel's order must be NULL.
bool breg_bound_kernel_evaluate(BregBoundKernel *bound,
                                const double *parameters,
                                size_t count,
                                double *value,
                                double *gradient,
                                double *hessian,
                                BregErrorSlot error);

void breg_bound_kernel_free(BregBoundKernel *bound);

// Everything that a user can choose by name: the lists `estimators`, `families`, `links`, `std_errors`,
// `optimizers` and `groups`. It also has the options' `defaults` and `limits`, and the names of the
// `remedies` that `breg_set_spellings` takes.
BregResult *breg_lists(void);

// Compiles the text of a model.
BregModel *breg_model_parse(const char *source, BregErrorSlot error);

// Compiles a model file.
BregModel *breg_model_read(const char *path, BregErrorSlot error);

// Compiles an R formula. The table tells which columns are factors. The family and each link may be NULL,
// for the beta and the family's usual links.
BregModel *breg_model_from_formula(const char *formula,
                                   const char *family,
                                   const char *link,
                                   const char *link_phi,
                                   const BregTable *table,
                                   BregErrorSlot error);

// The model's `text`, the `columns` that it reads, whether it `has_smooths`, and the path of its `data`, which may be null.
BregResult *breg_model_describe(const BregModel *model,
                                BregErrorSlot error);

// Reads the model's columns from a data file, as the command does. A NULL `path` stands for the file of
// its `data` statement.
BregTable *breg_model_read_table(const BregModel *model, const char *path, BregErrorSlot error);

void breg_model_free(BregModel *model);

// For a host that writes models from formulas of its own: a list of a family's arguments, each with its
// `name`, its usual `link` and its `role`, which is "trials", "first", "second" or "constant".
BregResult *breg_family_arguments(const char *family, BregErrorSlot error);

// Options that change nothing yet.
BregOptions *breg_options_new(void);

// Sets one option, as the command's flag of that name does.
//
// "estimator"                                 A list such as "ml,firth", or "all"
// "level"                                     A number, with a decimal point
// "replicates", "seed", "nodes", "threads"    A whole number
// "std_errors", "optimizer", "groups"         One of the flag's words
// "strata", "cluster"                         A column, or "" for none
// "omitted_effects"                           Random effects that predictions take as 0, one name on each line
// "fitted", "profile", "rstar", "bootstrap"   "true" or "false"
bool breg_options_set(BregOptions *options,
                      const char *name,
                      const char *value,
                      BregErrorSlot error);

// Has each call with these options pass `context` to `callback`. Both must stay valid for those calls.
void breg_options_set_progress(BregOptions *options, BregProgress callback, void *context);

void breg_options_free(BregOptions *options);

// One `quantity` on the rows of `breg_fit_predict`, in the columns `estimate`, `std_error`, `lower`, `upper`
// and `df`. The first two quantities do not read the `argument`.
//
// "mean"                    The response's mean
// "conditional"             The mean without the zeros of an inflation or a hurdle
// "parameter"               The family's parameter whose position, from 0, is the `argument`
// "predictor"               The same on the scale of its link
// "probability"             The probability of a response that is at most the `argument`
// "probability_of_share"    The same for successes, where the `argument` is a share of the trials
BregResult *breg_fit_predict_quantity(const BregFit *fit,
                                      const BregTable *table,
                                      const char *quantity,
                                      double argument,
                                      const BregOptions *options,
                                      BregErrorSlot error);

// The same `quantity` on a `table` of new rows, with any random effects at 0: its `estimate` on each row, a
// column of the `gradient` for each of the `parameters`, and their `values` and `covariance`. The coefficients of
// smooths count as parameters here, and `breg_fit_linearised_df` takes these gradients.
BregResult *breg_fit_linearise(const BregFit *fit,
                               const BregTable *table,
                               const char *quantity,
                               double argument,
                               const BregOptions *options,
                               BregErrorSlot error);

// The `df` of one function whose `gradient` has `length` numbers, one for each parameter of `breg_fit_linearise`.
BregResult *breg_fit_linearised_df(const BregFit *fit,
                                   const double *gradient,
                                   size_t length,
                                   const BregOptions *options,
                                   BregErrorSlot error);

// Estimates, errors and intervals, as from `breg fit`. Only what the options add is computed. An estimate
// at an infinite limit, which is null in JSON, is infinite among the result's values.
BregResult *breg_fit_summary(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// Predictions at the first estimator, for a `table` of new rows, or with NULL for the fit's own.
BregResult *breg_fit_predict(const BregFit *fit,
                             const BregTable *table,
                             const BregOptions *options,
                             BregErrorSlot error);

// The same rows with one column, `predictor`: the family's first parameter on the scale of its link.
BregResult *breg_fit_linear_predictor(const BregFit *fit,
                                      const BregTable *table,
                                      const BregOptions *options,
                                      BregErrorSlot error);

// A list with an item for each `random` statement, at the first estimator: the `std_dev` of each effect, and
// their `correlation` and `covariance` matrices.
BregResult *breg_fit_effect_covariances(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// The response's `mean` at the first estimator for a `table` of new rows, with any random effects at 0. Its
// derivative in each parameter has a column, such as `gradient(b0)`.
BregResult *breg_fit_mean_gradients(const BregFit *fit,
                                    const BregTable *table,
                                    const BregOptions *options,
                                    BregErrorSlot error);

// The `df` at the first estimator of one function of the parameters, or for several those of the denominator of
// their joint F test. The `length` numbers of `gradients` are each function's derivatives in all the parameters,
// one function after another. Under REML the `df` are Satterthwaite's, and otherwise they are infinite.
BregResult *breg_fit_degrees_of_freedom(const BregFit *fit,
                                        const double *gradients,
                                        size_t length,
                                        const BregOptions *options,
                                        BregErrorSlot error);

// The columns on which the response's `mean` depends, those of each of the family's `parameters`, and
// the flag `mean_is_first_parameter`.
BregResult *breg_fit_dependencies(const BregFit *fit, BregErrorSlot error);

// The `deviance`. For a family of R's glm or the negative binomial, with a constant dispersion and no random
// effects, it is the residual deviance at the first estimator. Otherwise it is -2 times the log-likelihood.
BregResult *breg_fit_deviance(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// The likelihood ratio test of a `smaller` model that is nested in `fit`: its `df`, `statistic` and `p_value`,
// with `warnings` and `notes`. If the smaller model lies on a bound, `reference` is "mixture" or "bootstrap".
BregResult *breg_fit_test_nested(const BregFit *fit,
                                 const BregFit *smaller,
                                 const BregOptions *options,
                                 BregErrorSlot error);

// Tests `count` equations together, such as "b1 = 0" or "b[B] = b[C]". If "reml" is among the estimators,
// the result has the F test `f`.
BregResult *breg_fit_test(const BregFit *fit,
                          const char *const *equations,
                          size_t count,
                          const BregOptions *options,
                          BregErrorSlot error);

// Tests the model against a separate mean for each distinct row of its covariates. The result has `f` for a
// normal model with a constant spread and no random effects, and otherwise `likelihood_ratio`.
BregResult *breg_fit_test_lack_of_fit(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// Each covariate's average slope, or the contrasts of its levels, at the first estimator.
BregResult *breg_fit_effects(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// The mean response with some covariates set. Each of `count` pairs gives a column one value, which is a
// level or a number as text. A column that has several is named again for each, and all are combined.
BregResult *breg_fit_adjusted_means(const BregFit *fit,
                                    const char *const *columns,
                                    const char *const *values,
                                    size_t count,
                                    const BregOptions *options,
                                    BregErrorSlot error);

// Residuals and influence at the first estimator, for each row in use.
BregResult *breg_fit_diagnose(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// The number, `response` and `weight` of each `row` in use.
BregResult *breg_fit_responses(const BregFit *fit, BregErrorSlot error);

// Each row's share of the score at the first estimator, with a column such as `score(b0)` for each
// parameter.
BregResult *breg_fit_scores(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// New responses from the model at the first estimator, in the columns `sample_1`, `sample_2` and so on.
BregResult *breg_fit_draw(const BregFit *fit,
                          size_t samples,
                          const BregOptions *options,
                          BregErrorSlot error);

// A half-normal plot of the residuals at the maximum: the lists `expected` and `observed`, and `lower`,
// `median` and `upper` from simulated samples.
BregResult *breg_fit_envelope(const BregFit *fit, const BregOptions *options, BregErrorSlot error);

// The HTML page of `breg report`. The `title` may be NULL.
char *breg_fit_report(const BregFit *fit, const char *title, const BregOptions *options, BregErrorSlot error);

// The same page, with `count` settings of its curve. Each of the `names` goes with one of the `values`:
//
// "column"                The covariate whose curve it is; by default the first
// "effect"                A share such as "0.5", whose effective dose is marked; it may be repeated
// "error_bars"            "se" or "sd", for the means of replicates with such bars
// "x_label", "y_label"    The title of an axis
char *breg_fit_styled_report(const BregFit *fit,
                             const char *title,
                             const char *const *names,
                             const char *const *values,
                             size_t count,
                             const BregOptions *options,
                             BregErrorSlot error);

// Sets `count` fits side by side, under their `names`, as `breg compare` does.
BregResult *breg_compare(const BregFit *const *fits,
                         const char *const *names,
                         size_t count,
                         BregErrorSlot error);

// As `breg_compare`, with `averaged`: each report that all the fits have, averaged by their Akaike weights.
// The options may set the `level` of its interval.
BregResult *breg_compare_average(const BregFit *const *fits,
                                 const char *const *names,
                                 size_t count,
                                 const BregOptions *options,
                                 BregErrorSlot error);

// Has every later message of this process name the host's own settings in the place of the command's flags.
//
// `spellings` has one row, and a column of labels for each of the `remedies` in `breg_lists` that the host
// spells. `{}` stands for the remedy's value, so "nodes" might be "nodes = {}". A remedy that has no column keeps
// the command's spelling, and a NULL table restores that for all. Call it before any other work.
bool breg_set_spellings(const BregTable *spellings,
                        BregErrorSlot error);

// All that the result holds.
const BregValue *breg_result_value(const BregResult *result);

// The result as "text", "json", "csv", "markdown", "latex" or "html". A result that the command does not
// print, such as a description or an envelope, has only "json".
char *breg_result_format(const BregResult *result, const char *format, BregErrorSlot error);

void breg_result_free(BregResult *result);

// A table with no columns.
BregTable *breg_table_new(void);

// A table with no columns, whose rows have names for use in messages. They are the cells in the first column
// of `names`, which may hold numbers or labels.
BregTable *breg_table_new_with_row_names(const BregTable *names, BregErrorSlot error);

// Adds a copy of a column of numbers, in which NaN is missing. A failure leaves the table as it was.
bool breg_table_add_numbers(BregTable *table,
                            const char *name,
                            const double *values,
                            size_t rows,
                            BregErrorSlot error);

// Adds a copy of a column of labels, in which NULL is missing.
bool breg_table_add_labels(BregTable *table,
                           const char *name,
                           const char *const *labels,
                           size_t rows,
                           BregErrorSlot error);

// A list of sentences for the user, on what was assumed in reading the table's file.
BregResult *breg_table_notes(const BregTable *table, BregErrorSlot error);

void breg_table_free(BregTable *table);

// The release, such as "0.2.0".
const char *breg_version(void);

// Releases a `char *` that breg returned.
void breg_text_free(char *text);

// Ends the idle threads that breg keeps between calls. Call it before unloading the library. A later call
// starts new ones, as does the first in a forked process.
void breg_stop_threads(void);

BregValueKind breg_value_kind(const BregValue *value);

// How many numbers or items it has.
size_t breg_value_length(const BregValue *value);

const double *breg_value_numbers(const BregValue *value);

const char *breg_value_text(const BregValue *value);

// An item of a list or record, counted from 0.
const BregValue *breg_value_item(const BregValue *value, size_t index);

// The key of that item of a record.
const char *breg_value_key(const BregValue *value, size_t index);

// Follows keys that are joined by slashes, as in "estimators/ml/estimate". NULL if one is absent.
const BregValue *breg_value_find(const BregValue *value, const char *path);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* BREG_H */
