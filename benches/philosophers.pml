/* The table of specs/philosophers.ilts, with one indivisible statement for each step. N comes from the command line. */
bit fork_taken[N];

active [N] proctype philosopher() {
  do
  :: skip;
     d_step { !fork_taken[_pid] -> fork_taken[_pid] = 1 }
     d_step { !fork_taken[(_pid + 1) % N] -> fork_taken[(_pid + 1) % N] = 1 }
     d_step { fork_taken[_pid] = 0; fork_taken[(_pid + 1) % N] = 0 }
  od
}
