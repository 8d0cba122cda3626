//! The `[deformation]` table.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Deformation, Law, Settings};
use crate::formula::{Graph, Point, Scope, Term, names_in};
use crate::{Error, Result};

impl Deformation {
    pub(crate) fn is_none(&self) -> bool {
        self.shear.is_none() && self.scale.is_none()
    }

    pub(super) fn formulas(&self) -> impl Iterator<Item = &String> {
        self.shear.iter().chain(self.scale.iter().flatten())
    }

    /// Parses the formulas. Their values are not checked.
    pub(crate) fn schedule(&self, constants: &BTreeMap<String, f64>) -> Result<Strain> {
        let (mut graph, scope) = (Graph::new(1.0), Scope { variables: Vec::new(), constants });
        let mut parse = |key: &str, formula: Option<&String>, absent: f64| {
            formula
                .map_or(Ok(Term::number(absent)), |formula| graph.parse(formula, &scope))
                .map_err(|why| Error::Input(format!("deformation.{key}, {why}")))
        };
        let [x, y] = [0, 1].map(|axis| self.scale.as_ref().map(|scale| &scale[axis]));
        let shear = parse("shear", self.shear.as_ref(), 0.0)?;
        let scale = [
            parse(if x == y { "scale" } else { "scale (x)" }, x, 1.0)?,
            parse("scale (y)", y, 1.0)?,
        ];
        Ok(Strain { graph: Arc::new(graph), shear, scale })
    }
}

/// A deformation's formulas, ready to be worked out.
#[derive(Clone)]
pub(crate) struct Strain {
    graph: Arc<Graph>,
    shear: Term,
    scale: [Term; 2],
}

impl Strain {
    /// The shear, and the scale of each side: 0 and 1 where there is no formula.
    pub fn at(&self, time: f64) -> (f64, [f64; 2]) {
        let values = self.graph.evaluate(&Point::at(time));
        (values.of(self.shear), self.scale.map(|term| values.of(term)))
    }
}

impl Settings {
    /// The first setting that needs the box to stay a rectangle, in words.
    pub(crate) fn needs_upright_box(&self) -> Option<&'static str> {
        [
            (!self.walls.is_empty(), "a [[wall]]"),
            (self.system.periodic != [true; 2], "an axis that system.periodic closes"),
            (self.force.law == Law::Long, r#"force.law = "long""#),
        ]
        .into_iter()
        .find_map(|(is_there, what)| is_there.then_some(what))
    }

    /// Later values are checked as the run reaches them.
    pub(super) fn check_first_strain(&self) -> Result<()> {
        let (shear, scale) = self.deformation.schedule(&self.constants)?.at(0.0);
        let fault = match scale.into_iter().find(|side| !(side.is_finite() && *side > 0.0)) {
            Some(side) => format!("scale must be a positive number, but is {side}"),
            None if !shear.is_finite() => format!("shear must be finite, but is {shear}"),
            None => return Ok(()),
        };
        Err(Error::Input(format!("deformation.{fault} at t = 0")))
    }

    pub(super) fn idle_deformation(&self) -> impl Iterator<Item = String> {
        let Deformation { shear, scale } = &self.deformation;
        let varies = |formula: &String| names_in(formula).any(|name| name == "t");
        let keys = [
            ("shear", shear.as_ref().map(varies)),
            ("scale", scale.as_ref().map(|sides| sides.iter().any(varies))),
        ];
        keys.into_iter().filter(|key| key.1 == Some(false)).map(|(key, _)| {
            format!(
                "deformation.{key} does not depend on t, so it drives no flow: it is not a rate"
            )
        })
    }

    pub(super) fn check_deformation(&self) -> Result<(), String> {
        if self.deformation.is_none() {
            return Ok(());
        } else if let Some(what) = self.needs_upright_box() {
            return Err(format!("[deformation] cannot be combined with {what}"));
        } else if let Some(species) = self.species.iter().find(|species| species.pinned) {
            return Err(format!(
                "[deformation] cannot be combined with species.{}.pinned: every centre follows the box",
                species.name
            ));
        }
        self.deformation.schedule(&self.constants).map(drop).map_err(|error| error.to_string())
    }
}
