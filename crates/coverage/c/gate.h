#include <stdbool.h>
#include <stdint.h>

extern uintptr_t measured_function;

/* Returns whether the gate was open. */
bool set_gate(bool open);
/* The address of the C function behind a JavaScript function, or 0. */
uintptr_t c_function_of(JSValue value);
