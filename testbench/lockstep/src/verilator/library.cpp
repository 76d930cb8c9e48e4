// The shared library behind `Verilated`.
#include "core.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

// Each core has a context of its own, so that cores can run on different threads.
struct Context : VerilatedContext {
    Context() { threads(1); }
};

struct Instance {
    Context context;
    Core core{&context, "core"};
};

EXPORT Instance* core_new(uint32_t /* mutation */) { return new Instance; }

EXPORT void core_delete(Instance* instance) { delete instance; }

EXPORT uint64_t core_clock(Instance* instance, uint64_t host_side, bool can_rx, uint32_t timestamp) {
    instance->core.drive_host_side(host_side);
    return instance->core.clock(can_rx, timestamp);
}
