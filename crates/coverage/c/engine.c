/* QuickJS, with a gate that is open only while a built-in's own C code runs.
 *
 * The copy of quickjs.c that is included has the definitions of JS_CallInternal and js_call_c_function renamed, so
 * that the wrappers below stand between the engine and every call of JavaScript code or of a built-in. */

#include "quickjs.c"

#include "gate.h"

static JSValue JS_CallInternal(JSContext *ctx, JSValueConst function, JSValueConst this_value, JSValueConst new_target,
                               int argc, JSValueConst *argv, int flags) {
  /* What is not an object is a generator that is being resumed. */
  bool is_script = !JS_IsObject(function) || JS_VALUE_GET_OBJ(function)->class_id == JS_CLASS_BYTECODE_FUNCTION;
  bool was_open = is_script && set_gate(false);
  JSValue result = JS_CallInternal_inner(ctx, function, this_value, new_target, argc, argv, flags);
  if (was_open) set_gate(true);
  return result;
}

uintptr_t c_function_of(JSValue value) {
  if (!JS_IsObject(value) || JS_VALUE_GET_OBJ(value)->class_id != JS_CLASS_C_FUNCTION) return 0;
  return (uintptr_t)JS_VALUE_GET_OBJ(value)->u.cfunc.c_function.generic;
}

static JSValue js_call_c_function(JSContext *ctx, JSValueConst function, JSValueConst this_value, int argc,
                                  JSValueConst *argv, int flags) {
  bool opens = c_function_of(function) == measured_function && !set_gate(true);
  JSValue result = js_call_c_function_inner(ctx, function, this_value, argc, argv, flags);
  if (opens) set_gate(false);
  return result;
}
