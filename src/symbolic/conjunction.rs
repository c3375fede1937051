//! Conjunctive partitioning: clustering the factors, and scheduling early quantification.

use rustc_hash::FxHashMap;

use crate::budget::Limited;
use crate::dd::{Bdd, Kernel, Var};

/// The clustering threshold, in nodes. A judgement: larger clusters mean fewer products in an image, but later
/// quantification.
const CLUSTER_SIZE: usize = 5_000;

/// Sorts `bits` and removes duplicates.
pub fn sorted(mut bits: Vec<Var>) -> Vec<Var> {
    bits.sort_unstable();
    bits.dedup();
    bits
}

/// The factors that pass `test`, and the others. The limits are checked in between, since `test` may traverse a BDD.
pub fn partition(factors: Vec<Bdd>, test: impl Fn(&Bdd) -> bool) -> Limited<(Vec<Bdd>, Vec<Bdd>)> {
    let (mut passed, mut others) = (Vec::new(), Vec::new());
    for factor in factors {
        factor.kernel().budget().check()?;
        if test(&factor) { &mut passed } else { &mut others }.push(factor);
    }
    Ok((passed, others))
}

/// The bits of `among` (ascending) that a factor depends on.
pub fn support_among(factor: &Bdd, among: &[Var]) -> Limited<Vec<Var>> {
    if among.is_empty() {
        return Ok(Vec::new());
    }
    factor.kernel().budget().check()?;
    Ok(factor.support().into_iter().filter(|bit| among.binary_search(bit).is_ok()).collect())
}

/// ⋀ factors. Those that are small go first, since they tend to fix variables.
pub fn conjoin_tightest_first(kernel: &Kernel, factors: Vec<Bdd>) -> Limited<Bdd> {
    /// In nodes. A judgement: enough for a constraint on one or two variables.
    const SMALL: usize = 32;
    let (mut small, large) = partition(factors, |factor| factor.size() <= SMALL)?;
    small.sort_by_cached_key(|factor| std::cmp::Reverse(factor.top()));
    small.iter().chain(&large).try_fold(kernel.constant(true), |product, factor| product.and(factor))
}

/// For each factor, the bits of `quantified` (ascending) that no later factor depends on.
pub fn last_uses(factors: &[Bdd], quantified: &[Var]) -> Limited<Vec<Vec<Var>>> {
    let mut last = FxHashMap::default();
    for (index, factor) in factors.iter().enumerate() {
        last.extend(support_among(factor, quantified)?.into_iter().map(|bit| (bit, index)));
    }
    let mut uses = vec![Vec::new(); factors.len()];
    last.into_iter().for_each(|(bit, index)| uses[index].push(bit));
    Ok(uses)
}

/// ∃quantified. ⋀ factors, each bit quantified as early as it can be. `quantified` is ascending.
pub fn conjoin(kernel: &Kernel, factors: &[Bdd], quantified: &[Var]) -> Limited<Bdd> {
    let mut steps = factors.iter().zip(last_uses(factors, quantified)?);
    steps.try_fold(kernel.constant(true), |product, (factor, done)| product.and_exists(factor, &kernel.cube(&done)?))
}

/// Clusters the factors, and quantifies each bit of `quantified` (ascending) that only one depends on. This preserves
/// ∃quantified. ⋀ factors.
pub fn simplify(mut factors: Vec<Bdd>, quantified: &[Var]) -> Limited<Vec<Bdd>> {
    loop {
        let before = factors.len();
        factors = cluster(factors)?;
        quantify_local_bits(&mut factors, quantified)?;
        if factors.len() == 1 || factors.len() == before || quantified.is_empty() {
            return Ok(factors);
        }
    }
}

fn quantify_local_bits(factors: &mut [Bdd], quantified: &[Var]) -> Limited<()> {
    let mut owners: FxHashMap<Var, Option<usize>> = FxHashMap::default();
    for (index, factor) in factors.iter().enumerate() {
        for bit in support_among(factor, quantified)? {
            owners.entry(bit).and_modify(|owner| *owner = None).or_insert(Some(index));
        }
    }
    let mut local = vec![Vec::new(); factors.len()];
    owners.into_iter().filter_map(|(bit, owner)| Some((bit, owner?))).for_each(|(bit, owner)| local[owner].push(bit));
    for (factor, bits) in factors.iter_mut().zip(local) {
        *factor = factor.exists(&factor.kernel().cube(&bits)?)?;
    }
    Ok(())
}

/// Conjoins neighbouring factors, from the bottom of the order up, as long as the cluster stays small.
fn cluster(mut factors: Vec<Bdd>) -> Limited<Vec<Bdd>> {
    factors.sort_by_cached_key(|factor| std::cmp::Reverse(factor.top()));
    let mut clusters: Vec<(Bdd, usize)> = Vec::new();
    for factor in factors {
        factor.kernel().budget().check()?;
        let size = factor.size();
        if let Some((last, last_size)) = clusters.last_mut() {
            let allowed = CLUSTER_SIZE.max(2 * (*last_size + size));
            let joined = factor.kernel().budget().attempt(16 * allowed as u64, || last.and(&factor))?;
            let sized = joined.map(|joined| (joined.size(), joined));
            if let Some((size, joined)) =
                sized.filter(|&(joined, _)| joined <= allowed.min(CLUSTER_SIZE.max(3 * size.max(*last_size) / 2)))
            {
                (*last, *last_size) = (joined, size);
                continue;
            }
        }
        clusters.push((factor, size));
    }
    Ok(clusters.into_iter().map(|(cluster, _)| cluster).collect())
}
