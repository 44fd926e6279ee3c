// R's strings for breg, and breg's values for R.

#include "glue.h"

static const char *text_at(SEXP strings, R_xlen_t index) {
  SEXP item = STRING_ELT(strings, index);
  return item == NA_STRING ? NULL : Rf_translateCharUTF8(item);
}

const char *as_text(SEXP string) { return Rf_xlength(string) == 0 ? NULL : text_at(string, 0); }

const char **as_texts(SEXP strings) {
  R_xlen_t count = Rf_xlength(strings);
  const char **texts = (const char **)R_alloc(count, sizeof *texts);
  for (R_xlen_t index = 0; index < count; index++) texts[index] = text_at(strings, index);
  return texts;
}

SEXP from_text(const char *text) { return text ? Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)) : R_NilValue; }

static SEXP from_numbers(const BregValue *value) {
  size_t count = breg_value_length(value);
  const double *numbers = breg_value_numbers(value);
  SEXP vector = Rf_allocVector(REALSXP, count);
  double *items = REAL(vector);
  for (size_t index = 0; index < count; index++) items[index] = ISNAN(numbers[index]) ? NA_REAL : numbers[index];
  return vector;
}

static SEXP from_items(const BregValue *value) {
  size_t count = breg_value_length(value);
  SEXP list = PROTECT(Rf_allocVector(VECSXP, count));
  for (size_t index = 0; index < count; index++) SET_VECTOR_ELT(list, index, from_value(breg_value_item(value, index)));
  UNPROTECT(1);
  return list;
}

static SEXP from_record(const BregValue *value) {
  SEXP list = PROTECT(from_items(value));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, XLENGTH(list)));
  for (R_xlen_t index = 0; index < XLENGTH(list); index++) {
    SET_STRING_ELT(names, index, Rf_mkCharCE(breg_value_key(value, index), CE_UTF8));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(2);
  return list;
}

SEXP from_value(const BregValue *value) {
  switch (breg_value_kind(value)) {
    case BREG_VALUE_KIND_NUMBERS: return from_numbers(value);
    case BREG_VALUE_KIND_TEXT: return from_text(breg_value_text(value));
    case BREG_VALUE_KIND_LIST: return from_items(value);
    case BREG_VALUE_KIND_RECORD: return from_record(value);
    default: return R_NilValue;
  }
}
