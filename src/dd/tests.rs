//! The kernel against truth tables, against biodivine-lib-bdd, and against explicit graphs.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use biodivine_lib_bdd as reference;

use super::*;
use crate::budget::{Budget, Grant, Limit, Limited, Scheduler};

fn with_variables(
    count: usize,
    budget: Budget,
    test: impl FnOnce(&Kernel, &[Var]) -> Limited<()> + Send,
) -> Limited<()> {
    let mut layout = Layout::default();
    let vars: Vec<Var> = (0..count).flat_map(|_| layout.plain_bits(1)).collect();
    run(layout, &Arc::new(budget), |kernel| test(kernel, &vars))
}

fn two_threads() -> Budget {
    Budget::new(None, None, NonZeroUsize::new(2))
}

fn reorder(kernel: &Kernel) -> Limited<usize> {
    kernel.collect(&mut [])?;
    kernel.reorder(&[], u64::MAX)
}

fn from_truth_table(kernel: &Kernel, vars: &[Var], table: usize) -> Limited<Bdd> {
    let rows: Vec<u128> = (0..1 << vars.len()).filter(|row| table >> row & 1 == 1).collect();
    kernel.table(vars, &rows)
}

fn tabulate(value: impl Fn(usize) -> bool) -> usize {
    (0..8).map(|row| usize::from(value(row)) << row).sum()
}

#[test]
fn operators_match_all_truth_tables_of_three_variables() {
    with_variables(3, two_threads(), |kernel, vars| {
        let functions = (0..256).map(|table| from_truth_table(kernel, vars, table)).collect::<Limited<Vec<_>>>()?;
        let subset = |mask: usize| (0..3).filter(|bit| mask >> bit & 1 == 1).map(|bit| vars[bit]).collect::<Vec<_>>();
        let cubes = (0..8).map(|mask| kernel.cube(&subset(mask))).collect::<Limited<Vec<_>>>()?;
        let holds = |table: usize, row: usize| table >> row & 1 == 1;
        for (a, f) in functions.iter().enumerate() {
            assert_eq!(!f, functions[255 - a]);
            assert_eq!(f.count(3)?, a.count_ones().into());
            let matters = |bit: usize| (0..8).any(|row| holds(a, row) != holds(a, row ^ 1 << bit));
            assert_eq!(f.support(), subset((0..3).filter(|&bit| matters(bit)).map(|bit| 1 << bit).sum()));
            let first = (0..8).find(|&row| holds(a, row)).map(|row| vec![row & 4 != 0, row & 2 != 0, row & 1 != 0]);
            assert_eq!(f.first_solution(&[vars[2], vars[1], vars[0]])?, first);
            for (b, g) in functions.iter().enumerate() {
                assert_eq!(f == g, a == b);
                assert_eq!(f.and(g)?, functions[a & b]);
                assert_eq!(f.or(g)?, functions[a | b]);
                assert_eq!(f.xor(g)?, functions[a ^ b]);
                let c = (a * 37 + b * 101) % 256;
                assert_eq!(f.ite(g, &functions[c])?, functions[a & b | !a & c]);
                let terms = [(g.clone(), 3), (functions[c].clone(), 4)];
                assert_eq!(f.count_conjunctions(&terms)?, ((a & b).count_ones() + 2 * (a & c).count_ones()).into());
                for (mask, cube) in cubes.iter().enumerate() {
                    let expected =
                        tabulate(|row| (0..8).any(|other| (row ^ other) & !mask == 0 && holds(a & b, other)));
                    assert_eq!(f.and_exists(g, cube)?, functions[expected]);
                }
                let replaced =
                    tabulate(|row| holds(a, row & 2 | usize::from(holds(b, row)) | usize::from(holds(c, row)) << 2));
                assert_eq!(f.compose(&[(vars[0], g.clone()), (vars[2], functions[c].clone())])?, functions[replaced]);
                // The first variable weighs most in the distance.
                let nearest = |row: usize| {
                    (0..8).filter(|&other| holds(b, other)).min_by_key(|other| (row ^ other).reverse_bits())
                };
                assert_eq!(
                    f.constrain(g)?,
                    functions[tabulate(|row| nearest(row).is_some_and(|other| holds(a, other)))]
                );
                let restricted = f.restrict(g)?;
                assert_eq!(restricted.and(g)?, f.and(g)?);
                assert!(restricted.support().iter().all(|var| f.support().contains(var)));
            }
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn random_formulas_match_the_reference_across_collection_and_reordering() {
    const COUNT: usize = 14;
    for seed in 0..12 {
        with_variables(COUNT, two_threads(), |kernel, vars| {
            let mut rng = crate::model::random::seeded(seed);
            let theirs = reference::BddVariableSet::new_anonymous(COUNT as u16);
            let their_vars = theirs.variables();
            let mut pool = Vec::new();
            for (&var, &their_var) in vars.iter().zip(&their_vars).cycle().take(3 * COUNT) {
                pool.push((kernel.variable(var)?, theirs.mk_var(their_var)));
            }
            for round in 0..400 {
                let [(f, their_f), (g, their_g), (h, their_h)] =
                    [(); 3].map(|()| pool[rng.usize(..pool.len())].clone());
                let at = rng.usize(..COUNT);
                let made = match rng.u8(..8) {
                    0 => (f.and(&!g)?, their_f.and_not(&their_g)),
                    1 => (f.or(&g)?, their_f.or(&their_g)),
                    2 | 3 => (f.iff(&g)?, their_f.iff(&their_g)),
                    4 | 5 => (f.ite(&g, &h)?, reference::Bdd::if_then_else(&their_f, &their_g, &their_h)),
                    6 => (
                        f.and_exists(&g, &kernel.variable(vars[at])?)?,
                        their_f.and(&their_g).var_exists(their_vars[at]),
                    ),
                    _ => {
                        let [low, high] = [false, true].map(|value| their_f.var_restrict(their_vars[at], value));
                        (f.compose(&[(vars[at], g)])?, reference::Bdd::if_then_else(&their_g, &high, &low))
                    }
                };
                assert_eq!(made.0.count(COUNT)?.to_string(), made.1.exact_cardinality().to_string());
                let slot = rng.usize(COUNT..pool.len());
                pool[slot] = made;
                match round % 40 {
                    19 => drop(kernel.collect(&mut [])?),
                    39 => drop(reorder(kernel)?),
                    _ => {}
                }
            }
            for (ours, theirs) in &pool {
                let row = |valuation: reference::BddValuation| {
                    (0..COUNT).map(|bit| u128::from(valuation.value(their_vars[bit])) << bit).sum()
                };
                assert_eq!(*ours, kernel.table(vars, &theirs.sat_valuations().map(row).collect::<Vec<u128>>())?);
            }
            Ok(())
        })
        .unwrap();
    }
}

/// x = y with all of x above all of y: exponential until it is reordered.
fn separated_equality(kernel: &Kernel, vars: &[Var]) -> Limited<Bdd> {
    let (x, y) = vars.split_at(vars.len() / 2);
    x.iter()
        .zip(y)
        .try_fold(kernel.constant(true), |all, (&x, &y)| all.and(&kernel.variable(x)?.iff(&kernel.variable(y)?)?))
}

#[test]
fn growth_starts_sifting() {
    with_variables(80, two_threads(), |kernel, vars| {
        let equal = separated_equality(kernel, vars)?;
        assert_eq!(equal.count(80)?, (1u64 << 40).into());
        reorder(kernel)?;
        reorder(kernel)?;
        assert!(equal.size() < 1000, "{} nodes", equal.size());
        Ok(())
    })
    .unwrap();
}

/// The middle bit of a product, which is large under every order.
fn multiplier(kernel: &Kernel, vars: &[Var]) -> Limited<Bdd> {
    let bits = vars.iter().map(|&var| kernel.variable(var)).collect::<Limited<Vec<_>>>()?;
    let (x, y) = bits.split_at(vars.len() / 2);
    let mut sum = vec![kernel.constant(false); x.len()];
    for (shift, factor) in y.iter().enumerate() {
        let mut carry = kernel.constant(false);
        for (total, bit) in sum[shift..].iter_mut().zip(x) {
            let term = bit.and(factor)?;
            let differ = total.xor(&term)?;
            (*total, carry) = (differ.xor(&carry)?, differ.ite(&carry, &term)?);
        }
    }
    Ok(sum[x.len() - 1].clone())
}

#[test]
fn large_operations_are_right_on_one_thread_and_on_two() {
    let expected = (0..1u32 << 22).filter(|row| ((row >> 11) * (row & 2047)) >> 10 & 1 == 1).count();
    for threads in [1, 2] {
        with_variables(22, Budget::new(None, None, NonZeroUsize::new(threads)), |kernel, vars| {
            assert_eq!(multiplier(kernel, vars)?.count(22)?, expected.into());
            Ok(())
        })
        .unwrap();
    }
}

/// Cancels a method for as long as it is on.
struct Switch(Arc<AtomicBool>);

impl Scheduler for Switch {
    fn checkpoint(&self, _: u64) -> Limited<Grant> {
        unreachable!("no checkpoint is ever due")
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    fn make_room(&self) -> Limited<()> {
        Err(Limit::Memory)
    }
}

/// The larger diagram is broken off while it is copied, and the smaller while the table is filled.
#[test]
fn a_collection_that_is_broken_off_spoils_nothing() {
    for (bits, is_large) in [(24, true), (8, false)] {
        let over = Arc::new(AtomicBool::new(false));
        with_variables(bits, Budget::default().for_method(1, Box::new(Switch(over.clone()))), |kernel, vars| {
            let function = multiplier(kernel, vars)?;
            let (size, count) = (function.size(), function.count(bits)?);
            assert_eq!(size > 1 << 12, is_large);
            over.store(true, Relaxed);
            assert_eq!(kernel.collect(&mut []), Err(Limit::Cancelled));
            assert_eq!(function.size(), size);
            assert_eq!(kernel.variable(vars[0]), Err(Limit::Cancelled));
            over.store(false, Relaxed);
            assert_eq!((function.count(bits)?, multiplier(kernel, vars)?), (count, function));
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn limits_end_an_operation() {
    let endless = |kernel: &Kernel, vars: &[Var]| multiplier(kernel, vars).map(drop);
    assert_eq!(with_variables(64, Budget::new(Some(Duration::from_millis(50)), None, None), endless), Err(Limit::Time));
    assert_eq!(with_variables(64, Budget::new(None, Some(1 << 20), None), endless), Err(Limit::Memory));
    with_variables(64, two_threads(), |kernel, vars| {
        assert_eq!(kernel.budget().attempt(10_000, || endless(kernel, vars))?, None);
        assert_eq!(kernel.budget().attempt(10_000, || endless(kernel, &vars[..6]))?, Some(()));
        Ok(())
    })
    .unwrap();
}

#[test]
fn sets_of_numbers_form_a_boolean_algebra() {
    with_variables(1, two_threads(), |kernel, vars| {
        let mut rng = crate::model::random::seeded(1);
        let test = kernel.variable(vars[0])?;
        let diagram = |set: &BTreeSet<u32>| kernel.any(set.iter().map(|&number| kernel.number(number)));
        for _ in 0..500 {
            let bound = 1 << rng.u32(1..28);
            let [a, b] = [(); 2].map(|()| (0..rng.usize(..12)).map(|_| rng.u32(..bound)).collect::<BTreeSet<_>>());
            let (f, g) = (diagram(&a)?, diagram(&b)?);
            assert_eq!(f.numbers(), a.iter().copied().collect::<Vec<_>>());
            assert_eq!(f.and(&g)?, diagram(&(&a & &b))?);
            assert_eq!(f.minus(&g)?, diagram(&(&a - &b))?);
            assert_eq!(f.xor(&g)?, diagram(&(&a ^ &b))?);
            assert_eq!(test.ite(&f, &g)?.exists(&test)?, diagram(&(&a | &b))?);
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn images_saturation_and_listing_match_an_explicit_graph() {
    const BITS: usize = 6;
    const STATES: u128 = 1 << BITS;
    for seed in 0..150 {
        let mut rng = crate::model::random::seeded(seed);
        let mut layout = Layout::default();
        let bits: Vec<Var> = [1, 2, 1, 2].into_iter().flat_map(|count| layout.state_bits(count)).collect();
        run(layout, &Arc::new(two_threads()), |kernel| {
            let (mut steps, mut edges) = (Vec::new(), BTreeSet::new());
            for _ in 0..rng.usize(1..6) {
                let (read, written) =
                    (rng.u128(..STATES) & rng.u128(..STATES), rng.u128(..STATES) & rng.u128(..STATES));
                let moves: Vec<_> =
                    (0..rng.usize(1..5)).map(|_| (rng.u128(..STATES) & read, rng.u128(..STATES) & written)).collect();
                let allowed = |source: u128, target: u128| moves.contains(&(source & read, target & written));
                let pairs = || (0..STATES).flat_map(|source| (0..STATES).map(move |target| (source, target)));
                edges.extend(
                    pairs().filter(|&(source, target)| allowed(source, target) && (source ^ target) & !written == 0),
                );
                let rows: Vec<u128> = pairs()
                    .filter(|&(source, target)| allowed(source, target))
                    .map(|(source, target)| source | target << BITS)
                    .collect();
                let both: Vec<Var> = bits.iter().copied().chain(bits.iter().map(|bit| bit.next())).collect();
                let written: Vec<Var> = (0..BITS).filter(|bit| written >> bit & 1 == 1).map(|bit| bits[bit]).collect();
                steps.push(LocalRelation { relation: kernel.table(&both, &rows)?, cube: kernel.cube(&written)? });
            }
            let set = |states: &BTreeSet<u128>| kernel.table(&bits, &states.iter().copied().collect::<Vec<_>>());
            let start: BTreeSet<u128> = (0..3).map(|_| rng.u128(..STATES)).collect();
            let class: Vec<u32> = (0..STATES).map(|_| rng.u32(..6).saturating_sub(3)).collect();
            let members = |number: u32| set(&(0..STATES).filter(|&state| class[state as usize] == number).collect());
            let partition = kernel
                .any((0..3).map(|number| members(number)?.and(&kernel.number(number))).collect::<Limited<Vec<_>>>()?)?;
            let within = members(0)?;
            let union = DisjunctivePartition::new(steps.clone());
            for direction in [Direction::Forward, Direction::Backward] {
                for confined in [Confined::Within(&within), Confined::Inert(&partition)] {
                    let image = |from: &BTreeSet<u128>| -> BTreeSet<u128> {
                        let directed =
                            edges.iter().map(|&(s, t)| if direction == Direction::Forward { (s, t) } else { (t, s) });
                        let wanted =
                            |near: u128| if let Confined::Inert(_) = confined { class[near as usize] } else { 0 };
                        directed
                            .filter(|&(near, far)| from.contains(&near) && class[far as usize] == wanted(near))
                            .map(|(_, far)| far)
                            .collect()
                    };
                    assert_eq!(union.image(direction, &set(&start)?, confined)?, set(&image(&start))?);
                    let closure = (0..STATES).fold(start.clone(), |so_far, _| &so_far | &image(&so_far));
                    // Saturation is broken off again and again, and goes on from what it has found.
                    let (mut found, mut effort) = (set(&start)?, 0);
                    while kernel.budget().attempt(effort, || union.saturate(direction, &mut found, confined))?.is_none()
                    {
                        assert!(found.minus(&set(&closure)?)?.is_false() && set(&start)?.minus(&found)?.is_false());
                        effort = 2 * effort + 1;
                    }
                    assert_eq!(found, set(&closure)?);
                }
                let LocalRelation { relation, cube } = &steps[0];
                let next = kernel.cube(&cube.support().iter().map(|bit| bit.next()).collect::<Vec<_>>())?;
                assert_eq!(
                    within.image(Direction::Backward, relation, cube)?,
                    within.primed(cube)?.and_exists(relation, &next)?
                );
                reorder(kernel)?;
            }
            let listing = Listing::new(&within, &within, &steps, &bits, &[])?;
            let mut listed = BTreeSet::new();
            listing.for_each(kernel.budget(), |source, _, target| _ = listed.insert((source, target)))?;
            assert_eq!(
                listed.len(),
                edges.iter().filter(|&&(s, t)| class[s as usize] == 0 && class[t as usize] == 0).count()
            );
            assert_eq!(listing.initial, (0..listing.states).collect::<Vec<_>>());
            Limited::Ok(())
        })
        .unwrap();
    }
}

#[test]
fn refinement_splits_by_signature_and_keeps_one_number_in_each_block() {
    let mut layout = Layout::default();
    let (bits, label) = (layout.state_bits(2), layout.floor_bits(1)[0]);
    run(layout, &Arc::new(two_threads()), |kernel| {
        let (x, y, label) = (kernel.variable(bits[0])?, kernel.variable(bits[1])?, kernel.variable(label)?);
        let number = |number| kernel.number(number);
        let partition = x.ite(&number(1), &number(0))?;
        let signature = label.and(&number(1))?;
        let refined = kernel.refine(&[partition], &[x.or(&y)?.and(&signature)?], 2)?;
        assert_eq!(refined.parents, [0]);
        assert_eq!(refined.partitions, [x.ite(&number(1), &y.ite(&number(2), &number(0))?)?]);
        assert_eq!(refined.signatures, [kernel.constant(false), signature.clone(), signature]);
        Limited::Ok(())
    })
    .unwrap();
}

#[test]
fn the_store_keeps_nodes_unique_however_they_are_written() {
    use super::edge::Edge;
    use super::store::{Access, Nodes, Writer};
    let nodes = Nodes::new(1 << 18, &Arc::default()).unwrap();
    let store = nodes.store();
    // Most children are recent, so that nodes are asked for again while they wait to enter the table.
    let build = |is_alone: bool, seed: u64| {
        let (rng, mut writer, mut made) = (
            &mut crate::model::random::seeded(seed),
            Writer::new(store, if is_alone { Access::Exclusive } else { Access::Concurrent }),
            vec![Edge::leaf(0), Edge::leaf(1)],
        );
        for _ in 0..20_000 {
            let [high, low] = [3, 12].map(|reach| made[made.len() - 1 - rng.usize(..made.len().min(reach))]);
            for level in [1, 2, 1, rng.u32(1..3)] {
                let (edge, _) = writer.insert(level, high, !low).unwrap();
                let node = store.node(edge);
                assert_eq!((node.level, node.high, node.low), (level, high, !low));
                made.push(edge);
            }
        }
        made
    };
    let first = build(true, 0);
    let contents: BTreeSet<_> =
        first.iter().map(|&edge| store.node(edge)).map(|node| (node.level, node.high, node.low)).collect();
    assert_eq!((contents.len(), &build(false, 0)), (first.iter().collect::<BTreeSet<_>>().len(), &first));
    while store.grow() {}
    let [a, b] = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| build(false, 1))).map(|thread| thread.join().unwrap())
    });
    assert!(a == b && build(true, 1) == a);
}

#[test]
fn a_fold_survives_collection_and_reordering_by_its_closure() {
    with_variables(12, two_threads(), |kernel, vars| {
        // x_i = y_i with all x above all y, which sifting rearranges completely.
        let pairs = (0..6).map(|i| kernel.variable(vars[i])?.iff(&kernel.variable(vars[i + 6])?));
        let function = kernel.all(pairs.collect::<Limited<Vec<_>>>()?)?;
        let (size, mut copies) = (function.size(), vec![kernel.constant(false), kernel.constant(true)]);
        let mut least = size;
        let root = function.fold([0, 1], |var, [low, high]| {
            reorder(kernel).unwrap();
            least = least.min(function.size());
            copies.push(kernel.variable(var).unwrap().ite(&copies[high], &copies[low]).unwrap());
            copies.len() - 1
        })?;
        assert!(least < size);
        assert_eq!(copies[root], function);
        Ok(())
    })
    .unwrap();
}

#[test]
fn the_first_solution_is_the_least_in_any_order_of_the_variables() {
    with_variables(7, two_threads(), |kernel, vars| {
        let mut rng = crate::model::random::seeded(7);
        for _ in 0..300 {
            // Few solutions, so that many bits are forced.
            let rows = Vec::from_iter(BTreeSet::from_iter((0..rng.usize(1..12)).map(|_| rng.u128(..128))));
            let mut order: Vec<usize> = (0..7).collect();
            rng.shuffle(&mut order);
            let least = rows.iter().map(|row| Vec::from_iter(order.iter().map(|bit| row >> bit & 1 == 1))).min();
            assert_eq!(
                kernel.table(vars, &rows)?.first_solution(&Vec::from_iter(order.iter().map(|&bit| vars[bit])))?,
                least
            );
        }
        Ok(())
    })
    .unwrap();
}
