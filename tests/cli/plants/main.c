/* The tank and the store under their controllers, with random inputs and preferences. */

#include <assert.h>
#include <stdio.h>

#include "cycle.c"
#include "safe.c"
#include "store.c"

static int draw(int count) {
    static uint32_t seed = 1;
    seed = seed * 1664525u + 1013904223u;
    return (int)(seed >> 16) % count;
}

static int fill(int level, int drain, bool pump) {
    level += 4 * pump - drain;
    return level < 0 ? 0 : level > 9 ? 9 : level;
}

int main(void) {
    safe_memory none = {0};
    cycle_memory phase = {0};
    store_memory memory = {0};
    safe_state safe = {5};
    cycle_state cycle = {5};
    store_state store = {0};
    int waits[4] = {0}, longest[4] = {0};
    for (int step = 0; step < 10000; step++) {
        safe_inputs drained = {1 + draw(2)};
        bool wish = draw(2);
        safe_outputs pumped = {wish};
        int wished = fill(safe.level, drained.drain, wish);
        assert(safe_step(&none, &safe, &drained, &pumped));
        assert((pumped.pump == wish) == (3 <= wished && wished <= 7));
        safe.level = fill(safe.level, drained.drain, pumped.pump);
        assert(3 <= safe.level && safe.level <= 7);

        cycle_inputs inputs = {1 + draw(2)};
        cycle_outputs outputs = {draw(2)};
        assert(cycle_step(&phase, &cycle, &inputs, &outputs));
        cycle.level = fill(cycle.level, inputs.drain, outputs.pump);
        assert(cycle.level >= 1);

        store_inputs noise = {draw(3) - 1};
        store_outputs allowed = {draw(2) ? store_door_is_open : store_door_is_shut, false, false};
        assert(store_step(&memory, &store, &noise, &allowed));
        bool is_open = allowed.door == store_door_is_open;
        bool enabled[3] = {allowed.allow_put && store.n < 3, allowed.allow_take && store.n > 0 && is_open,
                           store.n == 3 && noise.noise < 0};
        assert((enabled[0] || enabled[1] || enabled[2]) && !(store.n == 0 && is_open));
        int rule = draw(3);
        while (!enabled[rule]) rule = draw(3);
        store_action actions[3] = {store_action_taken_is_put, store_action_taken_is_take, store_action_taken_is_spill};
        store_advance(&memory, &store, &noise, &allowed, actions[rule]);
        store.n = rule == 0 ? store.n + 1 : rule == 1 ? store.n - 1 : 1;

        bool met[4] = {cycle.level <= 2, cycle.level >= 8, rule == 1, store.n == 3};
        for (int goal = 0; goal < 4; goal++) {
            waits[goal] = met[goal] ? 0 : waits[goal] + 1;
            if (waits[goal] > longest[goal]) longest[goal] = waits[goal];
        }
    }
    safe_state flooded = {12};
    safe_inputs drained = {1};
    safe_outputs pumped = {false};
    assert(!safe_step(&none, &flooded, &drained, &pumped));
    printf("%d %d %d %d\n", longest[0], longest[1], longest[2], longest[3]);
    return 0;
}
