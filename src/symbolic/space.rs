//! Which BDD variables encode the variables of the models, and the labels.

use rustc_hash::FxHashMap;

use super::order::{self, NARROW};
use crate::budget::{Budget, Limited};
use crate::dd::{Bdd, Kernel, Layout, Var};
use crate::model::{ActionId, Domain, JointAlphabet, Label, Model, Pair, Role, Value, VarId};

/// Where the bits of labels go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// All below the state bits, as signatures and listings need.
    Floor,
    /// Each event beside the state variables that it concerns, and the action below them all.
    Near,
    /// As `Near`, but with the action on top, so that the steps of one action are quickly found.
    ActionFirst,
    /// As `Near`, for two models that are ordered as one, so that variables which synchronise lie together.
    Joint,
}

impl Placement {
    /// The placement for a model whose labels an analysis reads.
    pub fn suiting(model: &Model) -> Placement {
        if model.has_fixed_actions() { Placement::ActionFirst } else { Placement::Near }
    }
}

/// The bits of all variables. A value is encoded as its offset from the least of its domain, most significant bit
/// first.
pub struct Space {
    pub joint: JointAlphabet,
    /// By model and variable. The models share the bits of their events.
    pub bits: Vec<Vec<Vec<Var>>>,
    pub action_bits: Vec<Var>,
    event_bits: Vec<Vec<Var>>,
    /// The bits of the action, then those of each event.
    pub label_bits: Vec<Var>,
    /// State bits that belong to no model, for observers.
    pub spare_bits: Vec<Var>,
}

/// Bits that reordering keeps together.
struct Group {
    side: usize,
    var: VarId,
    width: usize,
}

impl Space {
    pub fn new(
        models: &[Model],
        joint: JointAlphabet,
        placement: Placement,
        spare: usize,
        budget: &Budget,
    ) -> Limited<(Space, Layout)> {
        let mut layout = Layout::default();
        layout.policy = order::policy(models, budget)?;
        let mut bits: Vec<Vec<Vec<Var>>> =
            models.iter().map(|model| vec![Vec::new(); model.exprs.variables().len()]).collect();
        let owner = models.iter().position(|model| !model.events.is_empty()).filter(|_| placement != Placement::Floor);
        let (mut action_groups, mut groups) = (Vec::new(), Vec::new());
        let is_joint = placement == Placement::Joint && Pair::is_possible(models);
        if is_joint {
            groups.push(joint_groups(&Pair::new(models, &joint), budget)?);
        }
        for (side, model) in models.iter().enumerate().filter(|_| !is_joint) {
            let determines_action = action_variables(model);
            let placed = |group: &Group| model.exprs.variable(group.var).role != Role::Event || owner == Some(side);
            let (of_action, own): (Vec<_>, Vec<_>) = groups_of(side, model, budget)?
                .into_iter()
                .filter(placed)
                .partition(|group| determines_action[group.var.index()]);
            action_groups.extend(of_action);
            groups.push(own);
        }
        let action_width = Domain::Range(0, joint.alphabet.actions().len() as Value - 1).bits();
        let mut action_bits = Vec::new();
        let mut sequence = [interleave_orders(groups), action_groups];
        if placement == Placement::ActionFirst {
            action_bits = layout.plain_bits(action_width);
            sequence.reverse();
        }
        let spare_bits = (0..spare).flat_map(|_| layout.state_bits(1)).collect();
        let copies = owner.map_or(&[][..], |side| &models[side].hints.copies);
        let partners: FxHashMap<VarId, [VarId; 2]> =
            copies.iter().flat_map(|&pair| pair.map(|var| (var, pair))).collect();
        for Group { side, var, width } in sequence.into_iter().flatten() {
            if let Some(pair) = partners.get(&var).filter(|_| owner == Some(side)) {
                // The pair lies where the first of the two would.
                let missing = models[side].exprs.variable(var).domain.bits() - bits[side][var.index()].len();
                for (var, new) in pair.iter().zip(layout.state_and_plain_bits(width.min(missing))) {
                    bits[side][var.index()].extend(new);
                }
                continue;
            }
            let is_state = matches!(models[side].exprs.variable(var).role, Role::State | Role::Part);
            bits[side][var.index()].extend(if is_state { layout.state_bits(width) } else { layout.plain_bits(width) });
        }
        if placement != Placement::ActionFirst {
            action_bits = layout.floor_bits(action_width);
        }
        let event_bits: Vec<Vec<Var>> = match owner {
            Some(side) => models[side].events.iter().map(|var| bits[side][var.index()].clone()).collect(),
            None => joint.alphabet.events.iter().map(|(_, domain)| layout.floor_bits(domain.bits())).collect(),
        };
        for (model, bits) in models.iter().zip(&mut bits) {
            model.events.iter().zip(&event_bits).for_each(|(var, shared)| bits[var.index()].clone_from(shared));
        }
        let label_bits = action_bits.iter().chain(event_bits.iter().flatten()).copied().collect();
        Ok((Space { joint, bits, action_bits, event_bits, label_bits, spare_bits }, layout))
    }

    pub fn event_bits(&self) -> &[Var] {
        &self.label_bits[self.action_bits.len()..]
    }

    pub fn action_is(&self, kernel: &Kernel, action: ActionId) -> Limited<Bdd> {
        kernel.minterm(encode_value(&self.action_bits, action.into()))
    }

    pub fn label_is(&self, kernel: &Kernel, label: &Label) -> Limited<Bdd> {
        let events = self.joint.alphabet.events.iter().zip(&self.event_bits).zip(&label.events);
        let events = events.flat_map(|(((_, domain), bits), value)| encode_value(bits, value - domain.bounds().0));
        kernel.minterm(encode_value(&self.action_bits, label.action.into()).chain(events))
    }

    /// The label that these values of [`Self::label_bits`] encode.
    pub fn read_label(&self, values: &[bool]) -> Label {
        let mut values = values.iter().copied();
        let action = read(&mut values, self.action_bits.len()) as ActionId;
        if self.joint.alphabet.actions().get(action as usize).is_some_and(|action| !action.shows_events()) {
            return self.joint.alphabet.bare(action);
        }
        Label {
            action,
            events: self.joint.alphabet.events.iter().map(|(_, domain)| read_value(&mut values, domain)).collect(),
        }
    }

    /// The least label in a function of the label bits, and maybe of others.
    pub fn first_label(&self, function: &Bdd) -> Limited<Option<Label>> {
        Ok(function.first_solution(&self.label_bits)?.map(|values| self.read_label(&values)))
    }
}

pub fn encode_value(bits: &[Var], code: Value) -> impl Iterator<Item = (Var, bool)> {
    bits.iter().rev().enumerate().map(move |(place, &bit)| (bit, code >> place & 1 == 1))
}

fn read(values: &mut impl Iterator<Item = bool>, width: usize) -> Value {
    values.take(width).fold(0, |code, bit| 2 * code + Value::from(bit))
}

pub fn read_value(values: &mut impl Iterator<Item = bool>, domain: &Domain) -> Value {
    domain.bounds().0 + read(values, domain.bits())
}

/// By variable, whether the action of a step depends on it. Such a variable lies beside the action bits.
fn action_variables(model: &Model) -> Vec<bool> {
    let mut determines = vec![false; model.exprs.variables().len()];
    let mut actions: Vec<_> = model.steps.iter().map(|step| step.action).collect();
    actions.dedup();
    actions.into_iter().flat_map(|action| model.exprs.mentioned(action)).for_each(|var| determines[var.index()] = true);
    determines
}

fn groups_of(side: usize, model: &Model, budget: &Budget) -> Limited<Vec<Group>> {
    let width = |var: VarId| model.exprs.variable(var).domain.bits();
    let mut groups = Vec::new();
    for interleaving in order::interleavings(model, budget)? {
        let widest = interleaving.iter().map(|&var| width(var)).max().unwrap_or(0);
        if widest <= NARROW {
            groups.extend(interleaving.iter().map(|&var| Group { side, var, width: width(var) }));
            continue;
        }
        for place in (0..widest).rev() {
            groups.extend(interleaving.iter().filter(|&&var| place < width(var)).map(|&var| Group {
                side,
                var,
                width: 1,
            }));
        }
    }
    Ok(groups)
}

/// The groups of both models in one order. The events belong to the left one.
fn joint_groups(pair: &Pair, budget: &Budget) -> Limited<Vec<Group>> {
    let mut origins = FxHashMap::default();
    for (side, variables) in pair.variables.iter().enumerate().rev() {
        origins.extend(variables.iter().zip(0..).map(|(&var, own)| (var, (side, VarId(own)))));
    }
    let original = |Group { var, width, .. }| Group { side: origins[&var].0, var: origins[&var].1, width };
    Ok(groups_of(0, &pair.dependency_model(), budget)?.into_iter().map(original).collect())
}

/// Interleaves the models' orders in proportion to their lengths, since systems that are compared are often built
/// alike.
fn interleave_orders(orders: Vec<Vec<Group>>) -> Vec<Group> {
    let mut placed = Vec::new();
    for order in orders {
        let total = order.iter().map(|group| group.width).sum::<usize>().max(1) as f64;
        let mut above = 0;
        for group in order {
            above += group.width;
            placed.push((above as f64 / total, group));
        }
    }
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    placed.into_iter().map(|(_, group)| group).collect()
}
