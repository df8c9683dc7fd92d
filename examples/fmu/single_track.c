/* A coasting single-track car as a co-simulation unit. Compile with -DFMI=2 or -DFMI=3; build.py does.
 * The standard wants every function exported; those marked NO report an error. */
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

/* The value references, in the order of build.py. The states come first. */
enum { YAW_RATE, SIDE_SLIP, SPEED, FORCE_F, FORCE_R, ANGLE, ANGLE_RATE, STATES,
       LATERAL_ACCELERATION = STATES, COMMAND, J_Z, K_F, K_R, OMEGA_S, D_S, V, VARIABLES };
enum { OK = 0, ERROR = 3 };

static const double MASS = 2700, L_F = 1.548, L_R = 1.441, GRAVITY = 9.81;
static const double SATURATION_F = 0.953, SATURATION_R = 1.878, RELAXATION_LENGTH = 0.3968, LONGEST_STEP = 0.01;
static const double START[VARIABLES] = {
    [J_Z] = 6000, [K_F] = 9.53, [K_R] = 18.78, [OMEGA_S] = 17, [D_S] = 0.75, [V] = 13.89};

static double tyre(double lever, double stiffness, double saturation, double slip) {
    return MASS * GRAVITY * lever / (L_F + L_R) * saturation * atan(stiffness / saturation * slip);
}

static void rates(const double *unit, const double *x, double *rate) {
    double v_x = x[SPEED] * cos(x[SIDE_SLIP]), v_y = x[SPEED] * sin(x[SIDE_SLIP]);
    double slip_f = x[ANGLE] - atan((L_F * x[YAW_RATE] + v_y) / v_x), slip_r = atan((L_R * x[YAW_RATE] - v_y) / v_x);
    double across = x[FORCE_F] * cos(x[ANGLE]), lag = RELAXATION_LENGTH / unit[V], omega = unit[OMEGA_S];
    rate[YAW_RATE] = (L_F * across - L_R * x[FORCE_R]) / unit[J_Z];
    rate[SIDE_SLIP] = (across + x[FORCE_R]) / (MASS * x[SPEED]) - x[YAW_RATE];
    rate[SPEED] = (x[FORCE_R] * sin(x[SIDE_SLIP]) - x[FORCE_F] * sin(x[ANGLE] - x[SIDE_SLIP])) / MASS;
    rate[FORCE_F] = (tyre(L_R, unit[K_F], SATURATION_F, slip_f) - x[FORCE_F]) / lag;
    rate[FORCE_R] = (tyre(L_F, unit[K_R], SATURATION_R, slip_r) - x[FORCE_R]) / lag;
    rate[ANGLE] = x[ANGLE_RATE];
    rate[ANGLE_RATE] = omega * omega * (unit[COMMAND] - x[ANGLE]) - 2 * unit[D_S] * omega * x[ANGLE_RATE];
}

/* The classical Runge-Kutta method. */
static int advance(double *unit, double duration) {
    static const double WEIGHT[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6}, NEXT_AT[] = {0.5, 0.5, 1, 0};
    int steps = (int)ceil(duration / LONGEST_STEP - 1e-9);
    double h = duration / steps, start[STATES], trial[STATES], rate[STATES];
    while (steps--) {
        memcpy(start, unit, sizeof start);
        memcpy(trial, unit, sizeof trial);
        for (int stage = 0; stage < 4; stage++) {
            rates(unit, trial, rate);
            for (int i = 0; i < STATES; i++) {
                unit[i] += h * WEIGHT[stage] * rate[i];
                trial[i] = start[i] + h * NEXT_AT[stage] * rate[i];
            }
        }
    }
    unit[LATERAL_ACCELERATION] = (unit[FORCE_F] * cos(unit[ANGLE]) + unit[FORCE_R]) / MASS;
    return OK;
}

static int reset(double *unit) { memcpy(unit, START, sizeof START); return OK; }
static int begin(double *unit) { unit[SPEED] = unit[V]; return unit[V] > 0 ? OK : ERROR; }

static double *create(void) {
    double *unit = malloc(sizeof START);
    if (unit) reset(unit);
    return unit;
}

static int get(const double *unit, const unsigned *references, size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= VARIABLES) return ERROR;
        values[i] = unit[references[i]];
    }
    return OK;
}

static int set(double *unit, const unsigned *references, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= VARIABLES) return ERROR;
        unit[references[i]] = values[i];
    }
    return OK;
}

#if FMI == 2
EXPORT void *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources, const void *callbacks,
                             int visible, int logging) { return create(); }
EXPORT void fmi2FreeInstance(void *unit) { free(unit); }
EXPORT int fmi2SetupExperiment(void *unit, int has_tolerance, double tolerance, double start, int has_stop,
                               double stop) { return OK; }
EXPORT int fmi2EnterInitializationMode(void *unit) { return OK; }
EXPORT int fmi2ExitInitializationMode(void *unit) { return begin(unit); }
EXPORT int fmi2Terminate(void *unit) { return OK; }
EXPORT int fmi2Reset(void *unit) { return reset(unit); }
EXPORT int fmi2GetReal(void *unit, const unsigned *which, size_t n, double *x) { return get(unit, which, n, x); }
EXPORT int fmi2SetReal(void *unit, const unsigned *which, size_t n, const double *x) { return set(unit, which, n, x); }
EXPORT int fmi2DoStep(void *unit, double now, double step, int no_rollback) { return advance(unit, step); }
EXPORT const char *fmi2GetVersion(void) { return "2.0"; }
EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }
#define NO(name) EXPORT int fmi2##name(void) { return ERROR; }
NO(SetDebugLogging) NO(GetInteger) NO(GetBoolean) NO(GetString) NO(SetInteger) NO(SetBoolean) NO(SetString)
NO(GetFMUstate) NO(SetFMUstate) NO(FreeFMUstate) NO(SerializedFMUstateSize) NO(SerializeFMUstate)
NO(DeSerializeFMUstate) NO(GetDirectionalDerivative) NO(SetRealInputDerivatives) NO(GetRealOutputDerivatives)
NO(CancelStep) NO(GetStatus) NO(GetRealStatus) NO(GetIntegerStatus) NO(GetBooleanStatus) NO(GetStringStatus)
#else
EXPORT void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources, bool visible,
                                         bool logging, bool events, bool early_return, const unsigned *intermediate,
                                         size_t count, void *environment, void *log, void *update) { return create(); }
EXPORT void fmi3FreeInstance(void *unit) { free(unit); }
EXPORT int fmi3EnterInitializationMode(void *unit, bool has_tolerance, double tolerance, double start, bool has_stop,
                                       double stop) { return OK; }
EXPORT int fmi3ExitInitializationMode(void *unit) { return begin(unit); }
EXPORT int fmi3Terminate(void *unit) { return OK; }
EXPORT int fmi3Reset(void *unit) { return reset(unit); }
EXPORT int fmi3GetFloat64(void *unit, const unsigned *which, size_t n, double *x, size_t size) {
    return get(unit, which, n, x);
}
EXPORT int fmi3SetFloat64(void *unit, const unsigned *which, size_t n, const double *x, size_t size) {
    return set(unit, which, n, x);
}
EXPORT int fmi3DoStep(void *unit, double now, double step, bool no_rollback, bool *event, bool *terminate, bool *early,
                      double *reached) {
    *event = *terminate = *early = false;
    *reached = now + step;
    return advance(unit, step);
}
EXPORT const char *fmi3GetVersion(void) { return "3.0"; }
#define NO(name) EXPORT int fmi3##name(void) { return ERROR; }
NO(SetDebugLogging) NO(InstantiateModelExchange) NO(InstantiateScheduledExecution) NO(EnterEventMode) NO(GetFloat32)
NO(GetInt8) NO(GetUInt8) NO(GetInt16) NO(GetUInt16) NO(GetInt32) NO(GetUInt32) NO(GetInt64) NO(GetUInt64)
NO(GetBoolean) NO(GetString) NO(GetBinary) NO(GetClock) NO(SetFloat32) NO(SetInt8) NO(SetUInt8) NO(SetInt16)
NO(SetUInt16) NO(SetInt32) NO(SetUInt32) NO(SetInt64) NO(SetUInt64) NO(SetBoolean) NO(SetString) NO(SetBinary)
NO(SetClock) NO(GetNumberOfVariableDependencies) NO(GetVariableDependencies) NO(GetFMUState) NO(SetFMUState)
NO(FreeFMUState) NO(SerializedFMUStateSize) NO(SerializeFMUState) NO(DeserializeFMUState) NO(GetDirectionalDerivative)
NO(GetAdjointDerivative) NO(EnterConfigurationMode) NO(ExitConfigurationMode) NO(GetIntervalDecimal)
NO(GetIntervalFraction) NO(GetShiftDecimal) NO(GetShiftFraction) NO(SetIntervalDecimal) NO(SetIntervalFraction)
NO(SetShiftDecimal) NO(SetShiftFraction) NO(EvaluateDiscreteStates) NO(UpdateDiscreteStates)
NO(EnterContinuousTimeMode) NO(CompletedIntegratorStep) NO(SetTime) NO(SetContinuousStates)
NO(GetContinuousStateDerivatives) NO(GetEventIndicators) NO(GetContinuousStates) NO(GetNominalsOfContinuousStates)
NO(GetNumberOfEventIndicators) NO(GetNumberOfContinuousStates) NO(EnterStepMode) NO(GetOutputDerivatives)
NO(ActivateModelPartition)
#endif
