// breg's handles as R's external pointers, whose tags tell their types.

#include "glue.h"

static HandleType type_of(SEXP handle) { return (HandleType)Rf_asInteger(R_ExternalPtrTag(handle)); }

void release(SEXP handle) {
  void *pointer = R_ExternalPtrAddr(handle);
  R_ClearExternalPtr(handle);
  switch (type_of(handle)) {
    case BOUND_KERNEL: breg_bound_kernel_free(pointer); break;
    case FAULT: breg_error_free(pointer); break;
    case FIT: breg_fit_free(pointer); break;
    case KERNEL: breg_kernel_free(pointer); break;
    case MODEL: breg_model_free(pointer); break;
    case OPTIONS: breg_options_free(pointer); break;
    case RESULT: breg_result_free(pointer); break;
    case TABLE: breg_table_free(pointer); break;
    case TEXT: breg_text_free(pointer); break;
  }
}

SEXP own(void *pointer, HandleType type) {
  SEXP tag = PROTECT(Rf_ScalarInteger(type));
  SEXP handle = PROTECT(R_MakeExternalPtr(pointer, tag, R_NilValue));
  R_RegisterCFinalizerEx(handle, release, TRUE);
  UNPROTECT(2);
  return handle;
}

void *address(SEXP handle, HandleType type) {
  if (Rf_isNull(handle)) return NULL;
  if (TYPEOF(handle) != EXTPTRSXP || type_of(handle) != type) Rf_error("breg was given the wrong kind of handle");
  return R_ExternalPtrAddr(handle);
}
