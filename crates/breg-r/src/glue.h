// What the files between R and breg's C interface share.
//
// R leaves a function by longjmp, so each of breg's handles is given to R's collector as soon as it exists,
// and R is never called from within breg but under the guard in call.c.

#ifndef BREG_GLUE_H
#define BREG_GLUE_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>
#include <breg.h>

// handles.c

typedef enum { BOUND_KERNEL, FAULT, FIT, KERNEL, MODEL, OPTIONS, RESULT, TABLE, TEXT } HandleType;

SEXP own(void *pointer, HandleType type);
// NULL for R's NULL, and for a handle that was read from a file.
void *address(SEXP handle, HandleType type);
// Frees it now, and not at the next collection.
void release(SEXP handle);

// convert.c

// These two last until the call from R returns. NA is NULL.
const char *as_text(SEXP string);
const char **as_texts(SEXP strings);
SEXP from_text(const char *text);
SEXP from_value(const BregValue *value);

// call.c

// One call of breg. `begin` protects one object, and each `finish` ends that.
typedef struct {
  BregOptions *options;
  BregError *error;
  SEXP owned_options;
  SEXP postponed_jump;
  bool has_jumped;
} Call;

// `settings` are named strings, or NULL.
void begin(Call *call, SEXP settings);
SEXP finish(Call *call, void *pointer, HandleType type);
SEXP finish_result(Call *call, BregResult *result);
SEXP finish_text(Call *call, char *text);
// Signals the error as an R condition, if there is one.
void raise_any(BregError *error);

#endif
