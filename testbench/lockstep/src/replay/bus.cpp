// Plays a script into verilated cores, as `Player` does. Arguments: nodes, clocks.
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "core.h"

struct Event {
    uint32_t clock, node;
    uint64_t pins;
};

struct Node {
    std::unique_ptr<Core> core;
    bool noise = false;
    uint64_t outputs = uint64_t{1} << 34;
};

int main(int, char** arguments) {
    VerilatedContext context;
    context.threads(1);
    std::vector<Node> nodes(std::atoi(arguments[1]));
    const uint32_t clocks = std::atoi(arguments[2]);
    for (size_t n = 0; n < nodes.size(); n++) {
        nodes[n].core = std::make_unique<Core>(&context, std::to_string(n).c_str());
    }
    std::vector<Event> script, changes;
    FILE* file = std::fopen("script.hex", "r");
    for (Event e; std::fscanf(file, "%8x%8x%16" SCNx64, &e.clock, &e.node, &e.pins) == 3;) {
        script.push_back(e);
    }

    const Event* next = script.data();
    uint32_t levels = ~0u;
    for (uint32_t clock = 0; clock < clocks; clock++) {
        for (; next->clock == clock; next++) {
            nodes[next->node].core->drive_host_side(next->pins);
            nodes[next->node].noise = next->pins >> 63;
        }
        const bool heard = levels >> (LOOP_DELAY - 1) & 1;
        bool level = true;
        for (uint32_t n = 0; n < nodes.size(); n++) {
            Node& node = nodes[n];
            const uint64_t outputs = node.core->clock(heard != node.noise, clock / CLOCKS_PER_TICK);
            if (outputs != node.outputs) changes.push_back({clock, n, node.outputs = outputs});
            level &= outputs >> 34;
        }
        levels = levels << 1 | level;
    }
    for (const Event& e : changes) std::printf("%x %x %" PRIx64 "\n", e.clock, e.node, e.pins);
}
