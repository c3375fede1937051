//! Writes a model that has one step and plain expressions as an SMV module.

use std::io::{self, Write};

use super::printer::{Printer, Sort};
use crate::formats::text::one_line;
use crate::model::{Expr, Formula, FormulaId, Logic, Model, Property, Role, VarId};

pub fn write(out: &mut dyn Write, model: &Model) -> io::Result<()> {
    let exprs = &model.exprs;
    let (initial, steps) = (exprs.conjuncts(model.initial), exprs.conjuncts(model.steps[0].relation));
    let fairness = model.fairness.justice.iter().chain(model.fairness.compassion.iter().flatten()).copied();
    let roots: Vec<Expr> = initial
        .iter()
        .chain(&steps)
        .copied()
        .chain(fairness)
        .chain(model.questions.properties.iter().flat_map(Property::conditions))
        .collect();
    let mut printer = Printer::new(exprs, &roots);
    writeln!(out, "-- {}, converted by Ternion.\nMODULE main", one_line(&model.name))?;
    for (section, is_state) in [("VAR", true), ("IVAR", false)] {
        let own = (0..).map(VarId).zip(exprs.variables()).filter(|(_, variable)| {
            (variable.role == Role::State) == is_state
                && (is_state || (variable.domain.bits() > 0 && variable.role != Role::Part))
        });
        let mut constraints = Vec::new();
        for (index, (var, _)) in own.enumerate() {
            let (declaration, constraint) = printer.declaration(var);
            writeln!(out, "{}  {declaration};", if index == 0 { format!("{section}\n") } else { String::new() })?;
            constraints.extend(constraint);
        }
        constraints
            .iter()
            .try_for_each(|constraint| writeln!(out, "{} {constraint}", if is_state { "INVAR" } else { "TRANS" }))?;
    }
    for (section, conditions) in [("INIT", &initial), ("TRANS", &steps), ("JUSTICE", &model.fairness.justice)] {
        conditions
            .iter()
            .try_for_each(|&condition| writeln!(out, "{section} {}", printer.text(condition, Sort::Boolean)))?;
    }
    // NuSMV mishandles COMPASSION in a model with inputs. It affects only LTL, where a premise means the same.
    let mut premises = String::new();
    for pair in &model.fairness.compassion {
        let [trigger, response] = pair.map(|condition| printer.text(condition, Sort::Boolean));
        premises += &format!("(G F {trigger} -> G F {response}) -> ");
    }
    model
        .questions
        .properties
        .iter()
        .try_for_each(|property| write_property(out, property, &premises, &mut printer))?;
    if !printer.definitions.is_empty() {
        writeln!(out, "DEFINE")?;
    }
    printer.definitions.iter().try_for_each(|definition| writeln!(out, "  {definition};"))
}

fn write_property(
    out: &mut dyn Write,
    property: &Property,
    premises: &str,
    printer: &mut Printer<'_>,
) -> io::Result<()> {
    let keyword = match &property.logic {
        Logic::Unchecked(_) => return writeln!(out, "-- left out: {}", one_line(&property.name)),
        Logic::Ctl | Logic::Modal => "CTLSPEC",
        Logic::Ltl => "LTLSPEC",
        Logic::Invariant { .. } => "INVARSPEC",
        Logic::Delay { .. } => "COMPUTE",
    };
    write!(
        out,
        "{keyword} NAME {} := {}",
        printer.names.fresh(&property.name),
        if property.logic == Logic::Ltl { premises } else { "" }
    )?;
    let mut formula = |out: &mut dyn Write, root, after: &str| {
        write_formula(out, &property.formulas, root, true, printer).and_then(|()| write!(out, "{after}"))
    };
    if let Logic::Delay { longest, from } = property.logic {
        write!(out, "{}[", if longest { "MAX" } else { "MIN" })?;
        formula(out, from, ", ")?;
        return formula(out, property.root, "]\n");
    }
    formula(out, property.root, "\n")
}

/// Writes the formula, or its negation unless `is_positive`. Negations move inwards where SMV has the dual operator.
fn write_formula(
    out: &mut dyn Write,
    formulas: &[Formula],
    formula: FormulaId,
    is_positive: bool,
    printer: &mut Printer<'_>,
) -> io::Result<()> {
    let is_true = |operand: FormulaId| formulas[operand] == Formula::Atom(Expr::TRUE);
    let pick = |own: &'static str, dual: &'static str| if is_positive { own } else { dual };
    let (open, separator, operands, inner) = match formulas[formula] {
        Formula::Atom(atom) => return write!(out, "{}{}", pick("", "!"), printer.text(atom, Sort::Boolean)),
        Formula::Not(operand) => return write_formula(out, formulas, operand, !is_positive, printer),
        Formula::And(ref operands) => ("(", pick(" & ", " | "), operands.clone(), is_positive),
        Formula::Or(ref operands) => ("(", pick(" | ", " & "), operands.clone(), is_positive),
        Formula::EX(operand) => (pick("(EX ", "(AX "), "", vec![operand], is_positive),
        Formula::EG(operand) => (pick("(EG ", "(AF "), "", vec![operand], is_positive),
        Formula::EU([p, q]) if is_true(p) => (pick("(EF ", "(AG "), "", vec![q], is_positive),
        Formula::EU(operands) => (pick("E[", "!E["), " U ", operands.into(), true),
        Formula::Next(operand) => ("(X ", "", vec![operand], is_positive),
        Formula::Previous(operand) => (pick("(Y ", "(Z "), "", vec![operand], is_positive),
        Formula::Until([p, q]) if is_true(p) => (pick("(F ", "(G "), "", vec![q], is_positive),
        Formula::Since([p, q]) if is_true(p) => (pick("(O ", "(H "), "", vec![q], is_positive),
        Formula::Until(operands) => ("(", pick(" U ", " V "), operands.into(), is_positive),
        Formula::Since(operands) => ("(", pick(" S ", " T "), operands.into(), is_positive),
        _ => {
            unreachable!("the other operators were spelt out")
        }
    };
    for (index, operand) in operands.into_iter().enumerate() {
        write!(out, "{}", if index == 0 { open } else { separator })?;
        write_formula(out, formulas, operand, inner, printer)?;
    }
    write!(out, "{}", if open.ends_with('[') { ']' } else { ')' })
}
