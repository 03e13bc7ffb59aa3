/* Runs scripts on the coverage build of QuickJS, each in a fork of one untouched runtime.
 *
 * usage: driver ADDRESS      the C function to measure, in hexadecimal; 0 counts the whole process
 * A request is a letter, a length, a line feed and that many bytes of JavaScript:
 *   F  reply with the address of the C function that the script evaluates to
 *   E  run the script, and reply with the edges between basic blocks that it took behind the gate
 *   G  the same, and add what it counted behind the gate to the totals
 *   D  write the totals as gcov data, and end
 * A run's reply starts with "passed", "failed" or, if it crashed or ran out of time, "lost". */

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "quickjs.h"

#include "gate.h"

enum { EDGE_SLOTS = 1 << 14, FRAME_SLOTS = 1 << 10 };

extern int64_t counters_start[], counters_end[];
void __gcov_dump(void);

uintptr_t measured_function;
static bool is_open, is_counting, has_failed;
static int64_t *counted, *totals;
static uint64_t edges[EDGE_SLOTS], edge_list[EDGE_SLOTS / 2];
static size_t edge_count;

/* The counters never stop. Subtracting them on opening and adding them on closing leaves what ran in between. */
bool set_gate(bool open) {
  bool was_open = is_open;
  if (!measured_function || open == was_open) return was_open;
  is_open = open;
  for (ptrdiff_t i = 0; is_counting && i < counters_end - counters_start; i++) {
    counted[i] += open ? -counters_start[i] : counters_start[i];
  }
  return was_open;
}

/* GCC calls this in every basic block. The block before it is remembered for each stack frame. */
void __sanitizer_cov_trace_pc(void) {
  static uint32_t previous[FRAME_SLOTS];
  if (!is_open) return;
  uint32_t here = (uint32_t)(uintptr_t)__builtin_return_address(0);
  uint32_t *before = &previous[(uintptr_t)__builtin_frame_address(0) / 16 % FRAME_SLOTS];
  uint64_t edge = (uint64_t)*before << 32 | here;
  *before = here;
  size_t slot = edge * 0x9e3779b97f4a7c15u >> 50;
  while (edges[slot] && edges[slot] != edge) slot = (slot + 1) % EDGE_SLOTS;
  if (!edges[slot] && edge_count < EDGE_SLOTS / 2) edges[slot] = edge_list[edge_count++] = edge;
}

static JSValue evaluate(JSContext *ctx, const char *source, size_t length) {
  return JS_Eval(ctx, source, length, "test.js", JS_EVAL_TYPE_GLOBAL);
}

static JSValue host_print(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv) {
  const char *text = JS_ToCString(ctx, argv[0]);
  has_failed |= text && strstr(text, "AsyncTestFailure");
  return JS_UNDEFINED;
}

static JSValue host_detach(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv) {
  JS_DetachArrayBuffer(ctx, argv[0]);
  return JS_UNDEFINED;
}

static JSValue host_evaluate(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv) {
  const char *source = JS_ToCString(ctx, argv[0]);
  return source ? evaluate(ctx, source, strlen(source)) : JS_EXCEPTION;
}

static JSValue add_host(JSContext *ctx);

static JSValue host_realm(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv) {
  return add_host(JS_NewContext(JS_GetRuntime(ctx)));
}

/* Defines what Test262 asks of a host, and returns `$262`. Nothing is ever freed: a fork is short-lived. */
static JSValue add_host(JSContext *ctx) {
  JSValue global = JS_GetGlobalObject(ctx), host = JS_NewObject(ctx);
  JS_SetPropertyStr(ctx, global, "print", JS_NewCFunction(ctx, host_print, "print", 1));
  JS_SetPropertyStr(ctx, host, "detachArrayBuffer", JS_NewCFunction(ctx, host_detach, "detachArrayBuffer", 1));
  JS_SetPropertyStr(ctx, host, "evalScript", JS_NewCFunction(ctx, host_evaluate, "evalScript", 1));
  JS_SetPropertyStr(ctx, host, "createRealm", JS_NewCFunction(ctx, host_realm, "createRealm", 0));
  JS_SetPropertyStr(ctx, host, "global", JS_DupValue(ctx, global));
  JS_SetPropertyStr(ctx, global, "$262", JS_DupValue(ctx, host));
  return host;
}

static void run(JSContext *ctx, char request, const char *source, size_t length) {
  ptrdiff_t count = counters_end - counters_start;
  struct itimerval limit = {.it_value = {request == 'G' ? 20 : 0, 100000}};
  setitimer(ITIMER_PROF, &limit, NULL);
  is_counting = request == 'G';
  if (is_counting && !measured_function) memset(counters_start, 0, count * sizeof(int64_t));
  JSValue result = evaluate(ctx, source, length);
  has_failed |= JS_IsException(result);
  for (JSContext *job; JS_ExecutePendingJob(JS_GetRuntime(ctx), &job) != 0;) continue;
  limit.it_value = (struct timeval){0, 0};
  setitimer(ITIMER_PROF, &limit, NULL);
  for (ptrdiff_t i = 0; is_counting && i < count; i++) totals[i] += measured_function ? counted[i] : counters_start[i];
  if (request == 'F') {
    printf("%lx", (unsigned long)c_function_of(result));
  } else {
    fputs(has_failed ? "failed" : "passed", stdout);
    for (size_t i = 0; i < edge_count; i++) printf(" %llx", (unsigned long long)edge_list[i]);
  }
  puts("");
  fflush(stdout);
}

int main(int argc, char **argv) {
  size_t bytes = (counters_end - counters_start) * sizeof(int64_t), length;
  measured_function = argc > 1 ? strtoull(argv[1], NULL, 16) : 0;
  totals = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  counted = calloc(1, bytes);
  JSRuntime *runtime = JS_NewRuntime();
  JS_SetMemoryLimit(runtime, 256 << 20);
  JSContext *ctx = JS_NewContext(runtime);
  add_host(ctx);
  for (char request; scanf(" %c%zu", &request, &length) == 2 && getchar() == '\n';) {
    if (request == 'D') {
      memcpy(counters_start, totals, bytes);
      __gcov_dump();
      puts("written");
      break;
    }
    char *source = calloc(1, length + 1);
    if (!source || fread(source, 1, length, stdin) != length) break;
    int status = 1;
    pid_t child = fork();
    if (child == 0) {
      run(ctx, request, source, length);
      _exit(0);
    }
    if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0) puts("lost");
    fflush(stdout);
    free(source);
  }
  fflush(stdout);
  _exit(0);
}
