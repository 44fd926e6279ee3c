// What surrounds each call of breg: its options, Ctrl-C, and its error.

#include <setjmp.h>

#include "glue.h"

static const char *kind_name(BregErrorKind kind) {
  switch (kind) {
    case BREG_ERROR_KIND_MODEL: return "model";
    case BREG_ERROR_KIND_DATA: return "data";
    case BREG_ERROR_KIND_USAGE: return "usage";
    case BREG_ERROR_KIND_FIT: return "fit";
    default: return "internal";
  }
}

void raise_any(BregError *error) {
  if (!error) return;
  PROTECT(own(error, FAULT));
  SEXP kind = PROTECT(from_text(kind_name(breg_error_kind(error))));
  SEXP message = PROTECT(from_text(breg_error_message(error)));
  SEXP cause = PROTECT(from_text(breg_error_cause(error)));
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("breg"))));
  Rf_eval(PROTECT(Rf_lang4(Rf_install("raise_native"), kind, message, cause)), package);
  UNPROTECT(7);
}

static SEXP check_interrupt(void *unused) {
  (void)unused;
  R_CheckUserInterrupt();
  return R_NilValue;
}

static void land(void *landing, Rboolean is_jumping) {
  if (is_jumping) longjmp(*(jmp_buf *)landing, 1);
}

// On Ctrl-C, R jumps to its handler or its prompt. That jump would cross Rust's frames, so it is caught here,
// and `finish` resumes it once breg has stopped and returned.
static bool attend(void *context, const char *task, uint64_t done, uint64_t total) {
  (void)task, (void)done, (void)total;
  Call *call = context;
  jmp_buf landing;
  if (setjmp(landing)) {
    call->has_jumped = true;
    return false;
  }
  R_UnwindProtect(check_interrupt, NULL, land, &landing, call->postponed_jump);
  return true;
}

void begin(Call *call, SEXP settings) {
  SEXP kept = PROTECT(Rf_allocVector(VECSXP, 2));
  *call = (Call){.options = breg_options_new()};
  call->owned_options = SET_VECTOR_ELT(kept, 0, own(call->options, OPTIONS));
  call->postponed_jump = SET_VECTOR_ELT(kept, 1, R_MakeUnwindCont());
  breg_options_set_progress(call->options, attend, call);

  const char **names = as_texts(Rf_getAttrib(settings, R_NamesSymbol));
  const char **values = as_texts(settings);
  for (R_xlen_t index = 0; index < Rf_xlength(settings); index++) {
    breg_options_set(call->options, names[index], values[index], &call->error);
    raise_any(call->error);
  }
}

SEXP finish(Call *call, void *pointer, HandleType type) {
  SEXP handle = PROTECT(own(pointer, type));
  release(call->owned_options);
  if (call->has_jumped) {
    breg_error_free(call->error);
    R_ContinueUnwind(call->postponed_jump);
  }
  raise_any(call->error);
  UNPROTECT(2);
  return handle;
}

SEXP finish_result(Call *call, BregResult *result) {
  SEXP handle = PROTECT(finish(call, result, RESULT));
  SEXP value = PROTECT(from_value(breg_result_value(result)));
  release(handle);
  UNPROTECT(2);
  return value;
}

SEXP finish_text(Call *call, char *text) {
  SEXP handle = PROTECT(finish(call, text, TEXT));
  SEXP string = PROTECT(from_text(text));
  release(handle);
  UNPROTECT(2);
  return string;
}
