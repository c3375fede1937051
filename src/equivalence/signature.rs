//! Signature-based partition refinement on decision diagrams.
//!
//! A partition maps each state to the number of its block. Its labelled pre-image maps each state
//! and label to the blocks that such a step reaches, which is the strong signature.

use super::Relation;
use super::history::Refinement;
use super::moves::Moves;
use crate::budget::{Limited, Meter, Phase};
use crate::dd::{Bdd, Direction};
use crate::explicit::{Graph, Lts};
use crate::model::{INTERNAL, Label};
use crate::symbolic::{self, LabelUse, System};

/// How one system's signatures are computed.
enum SignatureRule {
    /// Strong or weak.
    Direct(Moves),
    Branching {
        visible: symbolic::TransitionRelation,
        internal: symbolic::TransitionRelation,
        label: Bdd,
        /// If divergence matters: the internal steps that can be taken infinitely often, and the divergent states.
        cycles: Option<(symbolic::TransitionRelation, Bdd)>,
    },
}

impl SignatureRule {
    fn new(system: &System<'_>, universe: &Bdd, relation: Relation) -> Limited<SignatureRule> {
        if !relation.is_branching() {
            return Moves::new(system, usize::MAX, relation == Relation::Weak).map(SignatureRule::Direct);
        }
        let (label, internal) = (system.internal_label()?, system.internal_steps()?);
        let cycles = if relation == Relation::Divbranching {
            Some((internal.recurrent_steps(system.kernel)?, universe.clone()))
        } else {
            None
        };
        Ok(SignatureRule::Branching {
            visible: system.relation_where(&!&label, LabelUse::Kept)?,
            internal,
            label,
            cycles,
        })
    }

    fn signatures(&mut self, partition: &Bdd, universe: &Bdd) -> Limited<Bdd> {
        match self {
            SignatureRule::Direct(moves) => moves.image(0, Direction::Backward, partition, universe),
            SignatureRule::Branching { visible, internal, label, cycles } => {
                let mut exits = internal.image(Direction::Backward, partition, universe)?.minus(partition)?;
                if let Some((recurrent, divergent)) = cycles {
                    // Blocks only shrink, and so does the set of states that can diverge within their block.
                    *divergent = recurrent.inert(partition).eg(divergent)?;
                    exits = exits.or(&divergent.and(partition)?)?;
                }
                let direct = visible.image(Direction::Backward, partition, universe)?.or(&label.and(&exits)?)?;
                internal.inert(partition).pull_back(&direct)
            }
        }
    }
}

pub struct Signatures<'a> {
    systems: &'a [System<'a>],
    universes: Vec<Bdd>,
    rules: Vec<SignatureRule>,
    partitions: Vec<Bdd>,
    /// By block: the block of the initial partition that contains it.
    colours: Vec<u32>,
    /// By block: its signature in the last round.
    signatures: Vec<Bdd>,
    rounds: usize,
}

impl<'a> Signatures<'a> {
    /// Each universe contains the initial states of its system, and no step leaves it.
    pub fn new(systems: &'a [System<'a>], universes: &[Bdd], relation: Relation) -> Limited<Self> {
        let rules = systems
            .iter()
            .zip(universes)
            .map(|(system, universe)| SignatureRule::new(system, universe, relation))
            .collect::<Limited<_>>()?;
        let partitions =
            universes.iter().map(|universe| universe.and(&systems[0].kernel.number(0))).collect::<Limited<_>>()?;
        let colours = if universes.iter().all(Bdd::is_false) { Vec::new() } else { vec![0] };
        Ok(Self {
            systems,
            universes: universes.to_vec(),
            rules,
            partitions,
            colours,
            signatures: Vec::new(),
            rounds: 0,
        })
    }

    /// Splits the initial partition by `region`. Only for a single system, and before the first round.
    pub fn separate(&mut self, region: &Bdd) -> Limited<()> {
        self.split(std::slice::from_ref(region))?;
        self.colours = (0..self.colours.len() as u32).collect();
        Ok(())
    }

    fn split(&mut self, signatures: &[Bdd]) -> Limited<Vec<u32>> {
        let refined = self.systems[0].kernel.refine(&self.partitions, signatures, self.blocks())?;
        (self.partitions, self.signatures) = (refined.partitions, refined.signatures);
        refined.parents.iter().for_each(|&parent| self.colours.push(self.colours[parent as usize]));
        Ok(refined.parents)
    }

    pub fn blocks(&self) -> usize {
        self.colours.len()
    }

    pub fn finish(&mut self) -> Limited<()> {
        while !self.round()?.is_empty() {}
        Ok(())
    }

    /// The quotient, whose states are the blocks. The partition must be stable.
    pub fn quotient(&self) -> Limited<Lts> {
        self.with_classes(&self.signatures, self.initial_blocks()?, self.colours.clone())
    }

    /// The quotient, and after it the initial states as they are, with their single steps into the blocks.
    pub fn rooted_quotient(&self) -> Limited<Lts> {
        let (kernel, first) = (self.systems[0].kernel, self.blocks() as u32);
        let (mut initial, mut steps) = (Vec::new(), Vec::new());
        for (system, partition) in self.systems.iter().zip(&self.partitions) {
            initial.push(system.initial.and(&kernel.number(0))?);
            steps.push(system.relation(LabelUse::Kept)?.image(Direction::Backward, partition, &system.initial)?);
        }
        let roots = kernel.refine(&initial, &steps, usize::from(!initial.iter().all(Bdd::is_false)))?;
        let numbers = |roots: &Bdd| roots.numbers().into_iter().map(|root| first + root).collect();
        let signatures = [&self.signatures[..], &roots.signatures].concat();
        self.with_classes(&signatures, roots.partitions.iter().map(numbers).collect(), Vec::new())
    }

    /// The system that has a state for each signature, with its pairs as steps.
    fn with_classes(&self, signatures: &[Bdd], initial: Vec<Vec<u32>>, colours: Vec<u32>) -> Limited<Lts> {
        let (space, budget) = (self.systems[0].space, self.systems[0].budget());
        budget.enter(Phase::Listing, "listing the quotient");
        let mut lts = Lts::new(&space.joint.alphabet);
        let (mut rows, mut meter) = (Vec::new(), Meter::new(budget));
        for (block, signature) in (0..).zip(signatures) {
            budget.check()?;
            for (values, targets) in signature.numbered_solutions(&space.label_bits)? {
                let label = lts.number(space.read_label(&values));
                meter.count(targets.len())?;
                rows.extend(targets.into_iter().map(|target| [block, label, target]));
            }
        }
        let graph = Graph::of_rows(signatures.len(), &rows, budget, |row| row)?;
        Ok(Lts { graph, initial, colours, ..lts })
    }
}

impl Refinement for Signatures<'_> {
    type Signature = Bdd;

    fn round(&mut self) -> Limited<Vec<u32>> {
        let budget = self.systems[0].budget();
        budget
            .enter(Phase::Refinement, format!("refining, round {}, {} classes so far", self.rounds + 1, self.blocks()));
        self.signatures.clear();
        let sides = self.rules.iter_mut().zip(&self.partitions).zip(&self.universes);
        let signatures = sides
            .map(|((rule, partition), universe)| rule.signatures(partition, universe))
            .collect::<Limited<Vec<_>>>()?;
        let parents = self.split(&signatures)?;
        self.rounds += 1;
        budget.record("refinement_rounds", self.rounds);
        Ok(parents)
    }

    fn initial_blocks(&self) -> Limited<Vec<Vec<u32>>> {
        self.systems
            .iter()
            .zip(&self.partitions)
            .map(|(system, partition)| Ok(system.initial.and(partition)?.numbers()))
            .collect()
    }

    fn signature(&self, block: u32) -> Bdd {
        self.signatures[block as usize].clone()
    }

    fn extra_pair(&self, own: &Bdd, other: &Bdd) -> Limited<Option<(Label, u32)>> {
        let (system, lacking) = (&self.systems[0], own.minus(other)?);
        let visible = lacking.minus(&system.internal_label()?)?;
        let Some(label) = system.space.first_label(if visible.is_false() { &lacking } else { &visible })? else {
            return Ok(None);
        };
        Ok(self.targets(&lacking, &label)?.first().map(|&block| (label, block)))
    }

    fn targets(&self, signature: &Bdd, label: &Label) -> Limited<Vec<u32>> {
        Ok(self.systems[0].under(signature, label)?.numbers())
    }

    fn internal_label(&self) -> Label {
        self.systems[0].space.joint.alphabet.bare(INTERNAL)
    }
}
