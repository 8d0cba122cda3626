//! What the columns of a text file mean, going by their names.

use crate::formats::quoted;

/// The column that holds one coordinate of the centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Coordinate {
    pub column: usize,
    /// Whether it is in units of the box's side.
    pub scaled: bool,
    /// The column of image counts that goes with it.
    pub image: Option<usize>,
}

/// Which column holds what. A unit turns the column's values into radians or diameters.
#[derive(Clone, Debug)]
pub(in crate::formats) struct Columns {
    pub(super) names: Vec<String>,
    pub(super) axes: [Coordinate; 2],
    pub(super) z: Option<usize>,
    pub(super) id: Option<usize>,
    pub(super) kind: Option<usize>,
    pub(super) angle: Option<(usize, f64)>,
    pub(super) direction: Option<[usize; 2]>,
    pub(super) size: Option<(usize, f64)>,
    pub(super) frame: Option<usize>,
}

/// The names of each quantity, best first. `*` stands for the axis.
const POSITION: &str = "pos* position* positions* * *pos *position r* coord* *coord *coordinate";
const UNWRAPPED: &str = "*u";
const SCALED: &str = "*s";
const SCALED_UNWRAPPED: &str = "*su";
const IMAGE: &str = "image* i* periodicimage*";
const DIRECTION: &str = "mu* dipole* dipoleorientation*";
const ID: &str = "id particleid particleidentifier atomid";
const TYPE: &str = "type particletype atomtype typelabel species typeid kind element";
const ANGLE: &str = "theta θ heading angle thetadeg headingdeg angledeg";
const FRAME: &str = "frame timestep step";

impl Columns {
    /// Finds the columns among `names`. Those that mean nothing here are left unread.
    pub fn named(names: &[impl AsRef<str>]) -> Result<Self, String> {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let keys = Keys(names.iter().map(|name| key(name)).collect());
        let axis = |axis| {
            keys.coordinate(axis)?.ok_or_else(|| {
                format!("the column {axis} is missing from {}", quoted(&names.join(" ")))
            })
        };
        let angle = keys.find(ANGLE, "")?.map(|column| {
            let name = names[column].to_lowercase();
            let degrees = name.contains("deg") || name.contains('°');
            (column, if degrees { 1_f64.to_radians() } else { 1.0 })
        });
        let radius = keys.find("radius", "")?.map(|column| (column, 2.0));
        let direction = keys.find(DIRECTION, "x")?.zip(keys.find(DIRECTION, "y")?);
        Ok(Self {
            axes: [axis("x")?, axis("y")?],
            z: keys.coordinate("z")?.map(|z| z.column),
            id: keys.find(ID, "")?,
            kind: keys.find(TYPE, "")?,
            angle,
            direction: direction.filter(|_| angle.is_none()).map(Into::into),
            size: keys.find("diameter", "")?.map(|column| (column, 1.0)).or(radius),
            frame: keys.find(FRAME, "")?,
            names,
        })
    }

    /// Whether a line with these fields was meant as a header.
    pub fn names_an_axis(fields: &[&str]) -> bool {
        let keys = Keys(fields.iter().map(|name| key(name)).collect());
        ["x", "y"].into_iter().any(|axis| keys.coordinate(axis) != Ok(None))
    }

    /// The number of columns that have names.
    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// The columns of x and y.
    pub fn centre(&self) -> [usize; 2] {
        self.axes.map(|axis| axis.column)
    }

    pub fn has_ids(&self) -> bool {
        self.id.is_some()
    }

    /// A note that names the columns that are left unread, if any are.
    pub fn unread_note(&self) -> Option<String> {
        let mut read = vec![self.z, self.id, self.kind, self.frame];
        read.extend([self.angle, self.size].map(|scaled| scaled.map(|(column, _)| column)));
        read.extend(self.axes.iter().flat_map(|axis| [Some(axis.column), axis.image]));
        read.extend(self.direction.into_iter().flatten().map(Some));
        let unread = |(column, name): &(usize, &String)| {
            !read.contains(&Some(*column)) && !key(name).is_empty()
        };
        let names: Vec<&str> =
            self.names.iter().enumerate().filter(unread).map(|(_, name)| name.as_str()).collect();
        (!names.is_empty()).then(|| format!("ignored the columns {}", quoted(&names.join(" "))))
    }
}

/// A name without its case, punctuation and unit: `Pos_X [µm]` is `posx`.
fn key(name: &str) -> String {
    let bare = name.split(['[', '(', '/']).next().unwrap_or(name);
    bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

struct Keys(Vec<String>);

impl Keys {
    /// The column with the best of the `names`.
    fn find(&self, names: &str, axis: &str) -> Result<Option<usize>, String> {
        for name in names.replace('*', axis).split(' ') {
            let mut columns = (0..self.0.len()).filter(|&column| self.0[column] == name);
            match (columns.next(), columns.next()) {
                (Some(_), Some(_)) => return Err(format!("two columns are named {name}")),
                (Some(column), None) => return Ok(Some(column)),
                _ => {}
            }
        }
        Ok(None)
    }

    /// Prefers whichever form keeps the crossings of the box.
    fn coordinate(&self, axis: &str) -> Result<Option<Coordinate>, String> {
        let image = self.find(IMAGE, axis)?;
        let mut forms = [
            (UNWRAPPED, false, None),
            (SCALED_UNWRAPPED, true, None),
            (POSITION, false, image),
            (SCALED, true, image),
        ];
        if image.is_some() {
            forms.rotate_left(2);
        }
        for (names, scaled, image) in forms {
            if let Some(column) = self.find(names, axis)? {
                return Ok(Some(Coordinate { column, scaled, image }));
            }
        }
        Ok(None)
    }
}
