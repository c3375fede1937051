//! Groups properties by cone of influence, so that those with similar cones share a system.

use super::Request;
use crate::budget::{Budget, Limited};
use crate::model::{Cone, Model};

/// The properties in `open`, grouped by cone of influence, the smallest first. A property joins a group if the union
/// has at most twice the bits of its own cone and 9/8 of the group's. Both ratios are judgements: a shared system
/// spares a reachability analysis, but makes each property pay for variables that it does not need.
pub fn groups(model: &Model, request: Request, open: &[usize], budget: &Budget) -> Limited<Vec<(Cone, Vec<usize>)>> {
    let mut cones: Vec<_> = open
        .iter()
        .map(|&index| {
            let property = &model.questions.properties[index];
            budget.check()?;
            Ok((if request.satisfying { Cone::whole(model) } else { Cone::of(model, property) }, index))
        })
        .collect::<Limited<_>>()?;
    cones.sort_by_cached_key(|(cone, _)| std::cmp::Reverse(cone.bits(model)));
    let mut groups: Vec<(Cone, Vec<usize>)> = Vec::new();
    for (cone, index) in cones {
        budget.check()?;
        let own = cone.bits(model);
        let fits = |(known, _): &&mut (Cone, Vec<usize>)| {
            let joined = known.union(&cone).bits(model);
            joined <= 2 * own && 8 * joined <= 9 * known.bits(model)
        };
        match groups.iter_mut().rev().find(fits) {
            Some(group) => {
                group.0 = group.0.union(&cone);
                group.1.push(index);
            }
            None => groups.push((cone, vec![index])),
        }
    }
    groups.iter_mut().for_each(|group| group.1.sort_unstable());
    groups.reverse();
    Ok(groups)
}
