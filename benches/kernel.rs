//! The kernel beside OxiDD and biodivine-lib-bdd, on the same formula in the same order.

#![allow(missing_docs)]

use std::num::NonZeroUsize;
use std::sync::Arc;

use biodivine_lib_bdd::BddVariableSet;
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use oxidd::bcdd::{self, BCDDFunction};
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Manager, ManagerRef};
use ternion::dd::{self, Budget, Layout, Limited};

const SIDE: usize = 11;
const PLACEMENTS: u32 = 2680;

/// The squares in earlier rows, and in its own row, that a queen on `square` attacks.
fn attacked(square: usize) -> impl Iterator<Item = usize> {
    let (row, column) = (square / SIDE, square % SIDE);
    (0..(row + 1) * SIDE).filter(move |&other| {
        let (rows, columns) = (row - other / SIDE, column.abs_diff(other % SIDE));
        other != square && (rows == 0 || columns == 0 || rows == columns)
    })
}

fn queens_in_ternion(threads: usize) -> Limited<()> {
    let mut layout = Layout::default();
    let squares = layout.floor_bits(SIDE * SIDE);
    dd::run(layout, &Arc::new(Budget::new(None, None, NonZeroUsize::new(threads))), |kernel| {
        let mut board = kernel.constant(true);
        for row in 0..SIDE {
            let mut choices = kernel.constant(false);
            for square in row * SIDE..(row + 1) * SIDE {
                choices = choices.or(&kernel.minterm(
                    attacked(square).map(|other| (squares[other], false)).chain([(squares[square], true)]),
                )?)?;
            }
            board = board.and(&choices)?;
        }
        assert_eq!(board.count(SIDE * SIDE)?, PLACEMENTS.into());
        Ok(())
    })
}

fn queens_in_oxidd(threads: u32) -> AllocResult<()> {
    let manager = bcdd::new_manager(1 << 23, 1 << 20, threads);
    let (squares, nothing) = manager.with_manager_exclusive(|manager| {
        let squares = manager.add_vars((SIDE * SIDE) as u32).map(|var| BCDDFunction::var(manager, var));
        AllocResult::Ok((squares.collect::<AllocResult<Vec<_>>>()?, BCDDFunction::f(manager)))
    })?;
    let mut board = nothing.not()?;
    for row in 0..SIDE {
        let mut choices = nothing.clone();
        for square in row * SIDE..(row + 1) * SIDE {
            choices = choices
                .or(&attacked(square)
                    .try_fold(squares[square].clone(), |free, other| free.and(&squares[other].not()?))?)?;
        }
        board = board.and(&choices)?;
    }
    assert!(board.satisfiable());
    Ok(())
}

fn queens_in_biodivine() {
    let set = BddVariableSet::new_anonymous((SIDE * SIDE) as u16);
    let squares = set.variables();
    let mut board = set.mk_true();
    for row in 0..SIDE {
        let queen = |square: usize| {
            attacked(square).fold(set.mk_var(squares[square]), |free, other| free.and_not(&set.mk_var(squares[other])))
        };
        board = board
            .and(&(row * SIDE..(row + 1) * SIDE).fold(set.mk_false(), |choices, square| choices.or(&queen(square))));
    }
    assert_eq!(board.cardinality(), f64::from(PLACEMENTS));
}

fn queens(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("queens");
    group.sample_size(10);
    for threads in [1, 2] {
        group.bench_function(BenchmarkId::new("ternion", threads), |bencher| {
            bencher.iter(|| queens_in_ternion(threads).unwrap())
        });
        group.bench_function(BenchmarkId::new("oxidd", threads), |bencher| {
            bencher.iter(|| queens_in_oxidd(threads as u32).unwrap())
        });
    }
    group.bench_function("biodivine", |bencher| bencher.iter(queens_in_biodivine));
    group.finish();
}

fn start_up(criterion: &mut Criterion) {
    let budget = Arc::new(Budget::default());
    criterion.bench_function("start-up", |bencher| {
        bencher.iter(|| dd::run(Layout::default(), &budget, |_| Limited::Ok(())).unwrap())
    });
}

criterion_group!(benches, queens, start_up);
criterion_main!(benches);
