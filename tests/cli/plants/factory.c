/* Tries random actions on the small factory, and prints the number of states that the supervisor lets it reach. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "factory.c"

#define ACTION(name) factory_action_taken_is_##name

int main(void) {
    /* For each machine: start, finish, fail and repair. */
    const factory_action actions[2][4] = {{ACTION(start_1), ACTION(finish_1), ACTION(fail_1), ACTION(repair_1)},
                                          {ACTION(start_2), ACTION(finish_2), ACTION(fail_2), ACTION(repair_2)}};
    const int source[4] = {0, 1, 1, 2}, target[4] = {1, 0, 2, 0};
    int at[2] = {0, 0}, buffer = 0, seen[18] = {0}, count = 0;
    factory_state state;
    factory_start(&state);
    for (int step = 0; step < 100000; step++) {
        int machine = rand() % 2, kind = rand() % 4;
        bool is_possible = at[machine] == source[kind], is_controllable = kind == 0 || kind == 3;
        if (!factory_fire(&state, actions[machine][kind])) {
            assert(!is_possible || is_controllable);
            continue;
        }
        assert(is_possible && !(machine == 0 && kind == 3 && at[1] == 2));
        at[machine] = target[kind];
        buffer += (machine == 0 && kind == 1) - (machine == 1 && kind == 0);
        assert(buffer == 0 || buffer == 1);
        count += !seen[6 * at[0] + 2 * at[1] + buffer]++;
    }
    printf("%d\n", count);
    return 0;
}
