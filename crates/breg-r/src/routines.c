// The routines that R calls. Each passes its arguments to one function of breg.h.

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include "glue.h"

// `columns` is a named list of double and character vectors. `row_names` is NULL, or a table with one column.
static SEXP table_new(SEXP columns, SEXP row_names) {
  BregError *error = NULL;
  BregTable *table =
      Rf_isNull(row_names) ? breg_table_new() : breg_table_new_with_row_names(address(row_names, TABLE), &error);
  raise_any(error);
  SEXP handle = PROTECT(own(table, TABLE));
  const char **names = as_texts(Rf_getAttrib(columns, R_NamesSymbol));
  for (R_xlen_t index = 0; index < Rf_xlength(columns); index++) {
    SEXP column = VECTOR_ELT(columns, index);
    if (Rf_isString(column)) {
      breg_table_add_labels(table, names[index], as_texts(column), XLENGTH(column), &error);
    } else {
      breg_table_add_numbers(table, names[index], REAL(column), XLENGTH(column), &error);
    }
    raise_any(error);
  }
  UNPROTECT(1);
  return handle;
}

static SEXP table_notes(SEXP table) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_table_notes(address(table, TABLE), &call.error));
}

static SEXP lists(void) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_lists());
}

static SEXP set_spellings(SEXP spellings) {
  BregError *error;
  breg_set_spellings(address(spellings, TABLE), &error);
  raise_any(error);
  return R_NilValue;
}

static SEXP kernel_compile(SEXP expressions, SEXP parameters, SEXP order) {
  Call call;
  begin(&call, R_NilValue);
  BregKernel *kernel = breg_kernel_compile_all(as_texts(expressions), XLENGTH(expressions), as_texts(parameters),
                                               XLENGTH(parameters), as_text(order), &call.error);
  return finish(&call, kernel, KERNEL);
}

static SEXP kernel_describe(SEXP kernel) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_kernel_describe(address(kernel, KERNEL), &call.error));
}

// A list of the first `outputs` of the value, the gradient and the Hessian. They have no dimensions yet.
// `expressions` must be the kernel's own number of them.
static SEXP kernel_evaluate(SEXP kernel, SEXP table, SEXP parameters, SEXP expressions, SEXP outputs) {
  BregError *error;
  BregBoundKernel *bound = breg_kernel_bind(address(kernel, KERNEL), address(table, TABLE), &error);
  raise_any(error);
  SEXP handle = PROTECT(own(bound, BOUND_KERNEL));

  R_xlen_t count = XLENGTH(parameters);
  R_xlen_t size = breg_bound_kernel_rows(bound) * Rf_asInteger(expressions);
  int orders = Rf_asInteger(outputs);
  SEXP derivatives = PROTECT(Rf_allocVector(VECSXP, orders));
  double *room[3] = {NULL};
  for (int order = 0; order < orders; order++, size *= count) {
    room[order] = REAL(SET_VECTOR_ELT(derivatives, order, Rf_allocVector(REALSXP, size)));
  }
  breg_bound_kernel_evaluate(bound, REAL(parameters), count, room[0], room[1], room[2], &error);
  release(handle);
  raise_any(error);
  UNPROTECT(2);
  return derivatives;
}

static SEXP family_arguments(SEXP family) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_family_arguments(as_text(family), &call.error));
}

static SEXP model_parse(SEXP text) {
  Call call;
  begin(&call, R_NilValue);
  return finish(&call, breg_model_parse(as_text(text), &call.error), MODEL);
}

static SEXP model_read(SEXP path) {
  Call call;
  begin(&call, R_NilValue);
  return finish(&call, breg_model_read(as_text(path), &call.error), MODEL);
}

static SEXP model_describe(SEXP model) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_model_describe(address(model, MODEL), &call.error));
}

static SEXP model_read_table(SEXP model, SEXP path) {
  Call call;
  begin(&call, R_NilValue);
  return finish(&call, breg_model_read_table(address(model, MODEL), as_text(path), &call.error), TABLE);
}

static SEXP fit_new(SEXP model, SEXP table, SEXP settings) {
  Call call;
  begin(&call, settings);
  return finish(&call, breg_fit_new(address(model, MODEL), address(table, TABLE), call.options, &call.error), FIT);
}

static SEXP fit_save(SEXP fit) {
  Call call;
  begin(&call, R_NilValue);
  return finish_text(&call, breg_fit_save(address(fit, FIT), &call.error));
}

static SEXP fit_load(SEXP saved, SEXP table) {
  Call call;
  begin(&call, R_NilValue);
  return finish(&call, breg_fit_load(as_text(saved), address(table, TABLE), &call.error), FIT);
}

static SEXP fit_is_alive(SEXP fit) { return Rf_ScalarLogical(address(fit, FIT) != NULL); }

typedef BregResult *Question(const BregFit *, const BregOptions *, BregErrorSlot);

static SEXP ask(Question *question, SEXP fit, SEXP settings) {
  Call call;
  begin(&call, settings);
  return finish_result(&call, question(address(fit, FIT), call.options, &call.error));
}

static SEXP fit_summary(SEXP fit, SEXP settings) { return ask(breg_fit_summary, fit, settings); }
static SEXP fit_diagnose(SEXP fit, SEXP settings) { return ask(breg_fit_diagnose, fit, settings); }
static SEXP fit_effects(SEXP fit, SEXP settings) { return ask(breg_fit_effects, fit, settings); }
static SEXP fit_scores(SEXP fit, SEXP settings) { return ask(breg_fit_scores, fit, settings); }
static SEXP fit_envelope(SEXP fit, SEXP settings) { return ask(breg_fit_envelope, fit, settings); }
static SEXP fit_deviance(SEXP fit, SEXP settings) { return ask(breg_fit_deviance, fit, settings); }
static SEXP fit_effect_covariances(SEXP fit, SEXP settings) { return ask(breg_fit_effect_covariances, fit, settings); }

static SEXP fit_dependencies(SEXP fit) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_fit_dependencies(address(fit, FIT), &call.error));
}

static SEXP fit_responses(SEXP fit) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_fit_responses(address(fit, FIT), &call.error));
}

static SEXP fit_predict(SEXP fit, SEXP table, SEXP settings) {
  Call call;
  begin(&call, settings);
  return finish_result(&call, breg_fit_predict(address(fit, FIT), address(table, TABLE), call.options, &call.error));
}

static SEXP fit_linear_predictor(SEXP fit, SEXP table, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *values = breg_fit_linear_predictor(address(fit, FIT), address(table, TABLE), call.options, &call.error);
  return finish_result(&call, values);
}

typedef BregResult *OfQuantity(const BregFit *, const BregTable *, const char *, double, const BregOptions *,
                               BregErrorSlot);

static SEXP ask_quantity(OfQuantity *question, SEXP fit, SEXP table, SEXP quantity, SEXP argument, SEXP settings) {
  Call call;
  begin(&call, settings);
  return finish_result(&call, question(address(fit, FIT), address(table, TABLE), as_text(quantity), Rf_asReal(argument),
                                       call.options, &call.error));
}

static SEXP fit_predict_quantity(SEXP fit, SEXP table, SEXP quantity, SEXP argument, SEXP settings) {
  return ask_quantity(breg_fit_predict_quantity, fit, table, quantity, argument, settings);
}

static SEXP fit_linearise(SEXP fit, SEXP table, SEXP quantity, SEXP argument, SEXP settings) {
  return ask_quantity(breg_fit_linearise, fit, table, quantity, argument, settings);
}

static SEXP fit_linearised_df(SEXP fit, SEXP gradient, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *df =
      breg_fit_linearised_df(address(fit, FIT), REAL(gradient), XLENGTH(gradient), call.options, &call.error);
  return finish_result(&call, df);
}

static SEXP fit_degrees_of_freedom(SEXP fit, SEXP gradients, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *df =
      breg_fit_degrees_of_freedom(address(fit, FIT), REAL(gradients), XLENGTH(gradients), call.options, &call.error);
  return finish_result(&call, df);
}

static SEXP fit_test_nested(SEXP fit, SEXP smaller, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *test = breg_fit_test_nested(address(fit, FIT), address(smaller, FIT), call.options, &call.error);
  return finish_result(&call, test);
}

static SEXP fit_test(SEXP fit, SEXP equations, SEXP settings) {
  Call call;
  begin(&call, settings);
  const char **texts = as_texts(equations);
  return finish_result(&call, breg_fit_test(address(fit, FIT), texts, XLENGTH(equations), call.options, &call.error));
}

static SEXP fit_test_lack_of_fit(SEXP fit, SEXP settings) {
  Call call;
  begin(&call, settings);
  return finish_result(&call, breg_fit_test_lack_of_fit(address(fit, FIT), call.options, &call.error));
}

static SEXP fit_adjusted_means(SEXP fit, SEXP columns, SEXP values, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *means = breg_fit_adjusted_means(address(fit, FIT), as_texts(columns), as_texts(values), XLENGTH(values),
                                              call.options, &call.error);
  return finish_result(&call, means);
}

static SEXP fit_invert(SEXP fit, SEXP column, SEXP kinds, SEXP targets, SEXP at_columns, SEXP at_values,
                       SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *found =
      breg_fit_invert(address(fit, FIT), as_text(column), as_texts(kinds), REAL(targets), XLENGTH(targets),
                      as_texts(at_columns), as_texts(at_values), Rf_xlength(at_values), call.options, &call.error);
  return finish_result(&call, found);
}

static SEXP fit_invert_responses(SEXP fit, SEXP column, SEXP table, SEXP sample, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *found = breg_fit_invert_responses(address(fit, FIT), as_text(column), address(table, TABLE),
                                                as_text(sample), call.options, &call.error);
  return finish_result(&call, found);
}

static SEXP fit_draw(SEXP fit, SEXP samples, SEXP settings) {
  Call call;
  begin(&call, settings);
  return finish_result(&call, breg_fit_draw(address(fit, FIT), Rf_asInteger(samples), call.options, &call.error));
}

// `style` holds named strings.
static SEXP fit_report(SEXP fit, SEXP title, SEXP style, SEXP settings) {
  Call call;
  begin(&call, settings);
  char *page = breg_fit_styled_report(address(fit, FIT), as_text(title), as_texts(Rf_getAttrib(style, R_NamesSymbol)),
                                      as_texts(style), Rf_xlength(style), call.options, &call.error);
  return finish_text(&call, page);
}

static const BregFit **fit_addresses(SEXP fits) {
  const BregFit **addresses = (const BregFit **)R_alloc(XLENGTH(fits), sizeof *addresses);
  for (R_xlen_t index = 0; index < XLENGTH(fits); index++) addresses[index] = address(VECTOR_ELT(fits, index), FIT);
  return addresses;
}

static SEXP compare(SEXP fits, SEXP names) {
  Call call;
  begin(&call, R_NilValue);
  return finish_result(&call, breg_compare(fit_addresses(fits), as_texts(names), XLENGTH(names), &call.error));
}

static SEXP compare_average(SEXP fits, SEXP names, SEXP settings) {
  Call call;
  begin(&call, settings);
  BregResult *comparison =
      breg_compare_average(fit_addresses(fits), as_texts(names), XLENGTH(names), call.options, &call.error);
  return finish_result(&call, comparison);
}

static SEXP stop_threads(void) {
  breg_stop_threads();
  return R_NilValue;
}

// The cast through a function of no arguments tells the compiler that the change of type is meant.
#define ROUTINE(name, arguments) {#name, (DL_FUNC)(void (*)(void))name, arguments}

static const R_CallMethodDef routines[] = {
    ROUTINE(compare, 2),
    ROUTINE(compare_average, 3),
    ROUTINE(family_arguments, 1),
    ROUTINE(fit_adjusted_means, 4),
    ROUTINE(fit_degrees_of_freedom, 3),
    ROUTINE(fit_dependencies, 1),
    ROUTINE(fit_deviance, 2),
    ROUTINE(fit_diagnose, 2),
    ROUTINE(fit_draw, 3),
    ROUTINE(fit_effect_covariances, 2),
    ROUTINE(fit_effects, 2),
    ROUTINE(fit_envelope, 2),
    ROUTINE(fit_invert, 7),
    ROUTINE(fit_invert_responses, 5),
    ROUTINE(fit_is_alive, 1),
    ROUTINE(fit_linear_predictor, 3),
    ROUTINE(fit_linearise, 5),
    ROUTINE(fit_linearised_df, 3),
    ROUTINE(fit_load, 2),
    ROUTINE(fit_new, 3),
    ROUTINE(fit_predict, 3),
    ROUTINE(fit_predict_quantity, 5),
    ROUTINE(fit_report, 4),
    ROUTINE(fit_responses, 1),
    ROUTINE(fit_save, 1),
    ROUTINE(fit_scores, 2),
    ROUTINE(fit_summary, 2),
    ROUTINE(fit_test, 3),
    ROUTINE(fit_test_lack_of_fit, 2),
    ROUTINE(fit_test_nested, 3),
    ROUTINE(kernel_compile, 3),
    ROUTINE(kernel_describe, 1),
    ROUTINE(kernel_evaluate, 5),
    ROUTINE(lists, 0),
    ROUTINE(model_describe, 1),
    ROUTINE(model_parse, 1),
    ROUTINE(model_read, 1),
    ROUTINE(model_read_table, 2),
    ROUTINE(set_spellings, 1),
    ROUTINE(stop_threads, 0),
    ROUTINE(table_new, 2),
    ROUTINE(table_notes, 1),
    {NULL, NULL, 0},
};

attribute_visible void R_init_breg(DllInfo *library) {
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
