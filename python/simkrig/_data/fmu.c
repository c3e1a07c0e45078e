/* The interface of FMI 2.0 around the model above. Its types are spelled out, so that it needs none
 * of the standard's headers. A value reference is a place in `values`. */
#include <stdlib.h>
#include <string.h>

#ifdef FMI2_FUNCTION_PREFIX
#define JOIN_NAMES(a, b) a##b
#define JOIN(a, b) JOIN_NAMES(a, b)
#define FMI(type, name) type JOIN(FMI2_FUNCTION_PREFIX, name)
#elif defined(_WIN32)
#define FMI(type, name) __declspec(dllexport) type name
#else
#define FMI(type, name) __attribute__((visibility("default"))) type name
#endif
#if defined(__GNUC__)
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

#define VARIABLES (INPUTS + OUTPUTS * (1 + HAS_STD))
enum { OK = 0, DISCARD = 2, FAILED = 3 };

typedef void (*Logger)(void*, const char*, int, const char*, const char*, ...);
typedef struct {
  Logger logger;
  void* (*allocate)(size_t, size_t);
  void (*release)(void*);
  void (*step_finished)(void*, int);
  void* environment;
} Callbacks;
typedef struct {
  int more_events, terminates, nominals_changed, states_changed, has_next_time;
  double next_time;
} EventInfo;
typedef struct {
  double values[VARIABLES];
  int is_current;
  Logger logger;
  void* environment;
  char name[64];
} Unit;

static int refuse(Unit* unit, const char* reason) {
  if (unit->logger)
    unit->logger(unit->environment, unit->name, FAILED, "logStatusError", "%s", reason);
  return FAILED;
}

static int evaluate(Unit* unit) {
  double x[INPUTS];
  const double* levels = level_values;
  int has_result = 0;
  if (unit->is_current) return OK;
  for (int j = 0; j < INPUTS; levels += level_counts[j++]) {
    x[j] = level_counts[j] ? levels[(int)unit->values[j] - 1] : unit->values[j];
  }
  CALL(metamodel, x, unit->values + INPUTS);
#if HAS_STD
  CALL(metamodel_std, x, unit->values + INPUTS + OUTPUTS);
#endif
  for (int g = 0; g < OUTPUTS; ++g) has_result |= !isnan(unit->values[INPUTS + g]);
  unit->is_current = has_result;
  return has_result ? OK : refuse(unit, "an input is not finite, or must be positive and is not");
}

static int is_level(unsigned reference) {
  return reference < INPUTS && level_counts[reference] > 0;
}

static void restart(Unit* unit) {
  memcpy(unit->values, starts, sizeof starts);
  unit->is_current = 0;
}

FMI(const char*, fmi2GetTypesPlatform)(void) { return "default"; }
FMI(const char*, fmi2GetVersion)(void) { return "2.0"; }

FMI(void*, fmi2Instantiate)(const char* name, int type, const char* guid, const char* resources,
                            const Callbacks* callbacks, int visible, int logging) {
  Unit* unit = guid && strcmp(guid, GUID) == 0 ? (Unit*)calloc(1, sizeof(Unit)) : NULL;
  if (!unit) return NULL;
  if (name) strncpy(unit->name, name, sizeof unit->name - 1);
  unit->logger = callbacks ? callbacks->logger : NULL;
  unit->environment = callbacks ? callbacks->environment : NULL;
  restart(unit);
  return unit;
}
FMI(void, fmi2FreeInstance)(Unit* unit) { free(unit); }
FMI(int, fmi2Reset)(Unit* unit) {
  restart(unit);
  return OK;
}

FMI(int, fmi2GetReal)(Unit* unit, const unsigned* at, size_t count, double* values) {
  for (size_t i = 0; i < count; ++i) {
    if (at[i] >= VARIABLES || is_level(at[i]))
      return refuse(unit, "there is no such real variable");
    if (at[i] >= INPUTS && evaluate(unit) != OK) return FAILED;
    values[i] = unit->values[at[i]];
  }
  return OK;
}
FMI(int, fmi2SetReal)(Unit* unit, const unsigned* at, size_t count, const double* values) {
  for (size_t i = 0; i < count; ++i) {
    if (at[i] >= INPUTS || is_level(at[i])) return refuse(unit, "there is no such real input");
    unit->is_current &= unit->values[at[i]] == values[i];
    unit->values[at[i]] = values[i];
  }
  return OK;
}
FMI(int, fmi2GetInteger)(Unit* unit, const unsigned* at, size_t count, int* values) {
  for (size_t i = 0; i < count; ++i) {
    if (!is_level(at[i])) return refuse(unit, "there is no such enumeration");
    values[i] = (int)unit->values[at[i]];
  }
  return OK;
}
FMI(int, fmi2SetInteger)(Unit* unit, const unsigned* at, size_t count, const int* values) {
  for (size_t i = 0; i < count; ++i) {
    if (!is_level(at[i]) || values[i] < 1 || values[i] > level_counts[at[i]]) {
      return refuse(unit, "there is no such enumeration, or it has no such level");
    }
    unit->is_current &= unit->values[at[i]] == values[i];
    unit->values[at[i]] = values[i];
  }
  return OK;
}

FMI(int, fmi2NewDiscreteStates)(Unit* unit, EventInfo* info) {
  memset(info, 0, sizeof *info);
  return OK;
}
FMI(int, fmi2CompletedIntegratorStep)(Unit* unit, int no_return, int* has_event, int* terminates) {
  *has_event = *terminates = 0;
  return OK;
}

/* The model has no state and no time, so these have nothing to do. */
#define IDLE(name, parameters) \
  FMI(int, name) parameters { return OK; }
IDLE(fmi2SetDebugLogging, (Unit * unit, int on, size_t count, const char* const* categories))
IDLE(fmi2SetupExperiment,
     (Unit * unit, int has_tolerance, double tolerance, double start, int has_stop, double stop))
IDLE(fmi2EnterInitializationMode, (Unit * unit))
IDLE(fmi2ExitInitializationMode, (Unit * unit))
IDLE(fmi2Terminate, (Unit * unit))
IDLE(fmi2EnterEventMode, (Unit * unit))
IDLE(fmi2EnterContinuousTimeMode, (Unit * unit))
IDLE(fmi2SetTime, (Unit * unit, double now))
IDLE(fmi2SetContinuousStates, (Unit * unit, const double* values, size_t count))
IDLE(fmi2GetDerivatives, (Unit * unit, double* values, size_t count))
IDLE(fmi2GetEventIndicators, (Unit * unit, double* values, size_t count))
IDLE(fmi2GetContinuousStates, (Unit * unit, double* values, size_t count))
IDLE(fmi2GetNominalsOfContinuousStates, (Unit * unit, double* values, size_t count))
IDLE(fmi2DoStep, (Unit * unit, double now, double step, int no_return))

/* It has no variables of these types, and its description offers none of the rest. */
#define NONE(name, type)                                                       \
  FMI(int, name)(Unit * unit, const unsigned* at, size_t count, type values) { \
    return count ? refuse(unit, "there is no variable of that type") : OK;     \
  }
NONE(fmi2GetBoolean, int*)
NONE(fmi2SetBoolean, const int*)
NONE(fmi2GetString, const char**)
NONE(fmi2SetString, const char* const*)

#define ABSENT(name, parameters) \
  FMI(int, name) parameters { return refuse(unit, #name " is not offered"); }
ABSENT(fmi2GetFMUstate, (Unit * unit, void** state))
ABSENT(fmi2SetFMUstate, (Unit * unit, void* state))
ABSENT(fmi2FreeFMUstate, (Unit * unit, void** state))
ABSENT(fmi2SerializedFMUstateSize, (Unit * unit, void* state, size_t* size))
ABSENT(fmi2SerializeFMUstate, (Unit * unit, void* state, char* bytes, size_t size))
ABSENT(fmi2DeSerializeFMUstate, (Unit * unit, const char* bytes, size_t size, void** state))
ABSENT(fmi2GetDirectionalDerivative,
       (Unit * unit, const unsigned* outputs, size_t m, const unsigned* inputs, size_t n,
        const double* seed, double* result))
ABSENT(fmi2SetRealInputDerivatives,
       (Unit * unit, const unsigned* at, size_t count, const int* order, const double* values))
ABSENT(fmi2GetRealOutputDerivatives,
       (Unit * unit, const unsigned* at, size_t count, const int* order, double* values))
ABSENT(fmi2CancelStep, (Unit * unit))

#define NO_STATUS(name, type) \
  FMI(int, name)(Unit * unit, int kind, type value) { return DISCARD; }
NO_STATUS(fmi2GetStatus, int*)
NO_STATUS(fmi2GetRealStatus, double*)
NO_STATUS(fmi2GetIntegerStatus, int*)
NO_STATUS(fmi2GetBooleanStatus, int*)
NO_STATUS(fmi2GetStringStatus, const char**)
