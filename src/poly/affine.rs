//! Affine subspaces of (Z/pZ)^n.

use super::Field;

/// A point, plus the span of a basis in reduced row echelon form. The pivots are the *free* coordinates, and each other
/// one is an affine function of earlier free ones.
#[derive(Clone)]
pub struct AffineSpace {
    field: Field,
    /// It is 0 at every pivot.
    origin: Vec<i64>,
    /// By coordinate, the basis vector whose pivot it is.
    basis: Vec<Option<Vec<i64>>>,
}

/// x = constant + Σ coefficient · (a free coordinate).
pub struct AffineEquation {
    pub constant: i64,
    pub terms: Vec<(i64, usize)>,
}

impl AffineSpace {
    pub fn point(field: Field, origin: Vec<i64>) -> AffineSpace {
        AffineSpace { field, basis: vec![None; origin.len()], origin }
    }

    /// The number of field operations that [`Self::join`] and [`Self::sample`] take at most.
    pub fn cost(&self) -> u64 {
        (self.origin.len() * (1 + self.basis.iter().flatten().count())) as u64
    }

    /// Grows to the affine hull of itself and `point`. Returns whether it has changed.
    pub fn join(&mut self, mut point: Vec<i64>) -> bool {
        let field = self.field;
        add_multiple(field, &mut point, field.negate(1), &self.origin);
        for (pivot, vector) in self.basis.iter().enumerate() {
            if let Some(vector) = vector {
                eliminate(field, &mut point, pivot, vector);
            }
        }
        let Some(pivot) = point.iter().position(|&value| value != 0) else { return false };
        let inverse = field.power(point[pivot], field.inverting());
        point.iter_mut().for_each(|value| *value = field.multiply(*value, inverse));
        self.basis.iter_mut().flatten().chain([&mut self.origin]).for_each(|own| eliminate(field, own, pivot, &point));
        self.basis[pivot] = Some(point);
        true
    }

    /// The point whose free coordinates have the values that `choose` gives.
    pub fn sample(&self, mut choose: impl FnMut() -> i64) -> Vec<i64> {
        let mut point = self.origin.clone();
        self.basis.iter().flatten().for_each(|vector| add_multiple(self.field, &mut point, choose(), vector));
        point
    }

    /// `None` for a free coordinate.
    pub fn equation(&self, coordinate: usize) -> Option<AffineEquation> {
        let terms = self.basis.iter().enumerate().filter_map(|(free, own)| Some((own.as_ref()?[coordinate], free)));
        let terms = terms.filter(|&(coefficient, _)| coefficient != 0);
        self.basis[coordinate]
            .is_none()
            .then(|| AffineEquation { constant: self.origin[coordinate], terms: terms.collect() })
    }
}

fn add_multiple(field: Field, target: &mut [i64], factor: i64, vector: &[i64]) {
    for (own, &value) in target.iter_mut().zip(vector).filter(|(_, value)| factor != 0 && **value != 0) {
        *own = field.add(*own, field.multiply(factor, value));
    }
}

/// Makes `target` 0 at `pivot`, where `vector` is 1.
fn eliminate(field: Field, target: &mut [i64], pivot: usize, vector: &[i64]) {
    add_multiple(field, target, field.negate(target[pivot]), vector);
}
