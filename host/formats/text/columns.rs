//! What the columns of a text file mean, going by their names.

use super::headings::Quartet;
use crate::formats::quoted;

/// The column that holds one coordinate of the centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Coordinate {
    pub column: usize,
    /// Whether it is in units of the box's side.
    pub scaled: bool,
    /// The column of image counts that goes with it.
    pub image: Option<usize>,
    /// Whether its name says that it is not wrapped into the box.
    pub unwrapped: bool,
}

/// Which column holds what. A unit turns the column's values into radians or diameters.
#[derive(Clone, Debug)]
pub(in crate::formats) struct Columns {
    pub(super) names: Vec<String>,
    pub(super) axes: [Coordinate; 2],
    pub(super) z: Option<usize>,
    pub id: Option<usize>,
    pub(super) kind: Option<usize>,
    pub(super) angle: Option<(usize, f64)>,
    pub(super) direction: Option<[usize; 2]>,
    /// w, x, y and z.
    pub(super) quaternion: Option<[usize; 4]>,
    /// What may be a quaternion, if nothing else gives the headings.
    pub(super) quartet: Option<Quartet>,
    pub(super) size: Option<(usize, f64)>,
    /// These four mean something only in a table.
    pub frame: Option<usize>,
    pub frame_again: Option<usize>,
    pub time: Option<usize>,
    pub track: Option<usize>,
}

/// The names of each quantity, best first. `*` stands for the axis.
const POSITION: &str = "pos* position* positions* * *pos *position r* coord* *coord *coordinate";
const UNWRAPPED: &str = "*u";
const SCALED: &str = "*s";
const SCALED_UNWRAPPED: &str = "*su";
const IMAGE: &str = "image* i* periodicimage* mapshift*";
const DIRECTION: &str = "mu* dipole* dipoleorientation*";
const ID: &str = "id particleid particleidentifier atomid";
const TYPE: &str = "type particletype atomtype typelabel species typeid kind element atomicnumber";
const ANGLE: &str = "theta θ heading angle thetadeg headingdeg angledeg";
const QUATERNION: &str = "orientation* quat* quaternion* q*";
const FRAME: &str = "frame timestep step frames frameno framenr framenum framenumber frameid \
    frameidx frameindex nframe iframe fr slice sliceno snapshot iteration iter timepoint tstep";
const TIME: &str = "time t positiont post times timesec timems timemin ts tsec tms seconds \
    timestamp elapsedtime";
const TRACK: &str = "trackid track trackno tracknumber trackn particle particleno trajectory \
    trajectoryid traj trajid tid objectid";
/// Names of a centre that serve only where none of the others is there.
const MEASURED: &str = "*px *pix *pixel *pixels *m *cm *mm *um *µm *μm *nm *micron *microns \
    centroid* *centroid center* centre* *center *centre";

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
            (column, if says_degrees(&names[column]) { 1_f64.to_radians() } else { 1.0 })
        });
        let radius = keys.find("radius", "")?.map(|column| (column, 2.0));
        let direction = keys.find(DIRECTION, "x")?.zip(keys.find(DIRECTION, "y")?);
        let quaternion =
            [["w", "x", "y", "z"], ["w", "i", "j", "k"]].into_iter().find_map(|parts| {
                let [w, x, y, z] = parts.map(|part| keys.first(QUATERNION, part));
                Some([w?, x?, y?, z?])
            });
        let has_headings = angle.is_some() || direction.is_some() || quaternion.is_some();
        let frame = keys.first(FRAME, "");
        let is_frame = |&column: &usize| frame.is_some_and(|frame| keys.0[frame] == keys.0[column]);
        Ok(Self {
            axes: [axis("x")?, axis("y")?],
            z: keys.coordinate("z")?.map(|z| z.column),
            id: keys.find(ID, "")?,
            kind: keys.find(TYPE, "")?,
            angle,
            direction: direction.filter(|_| angle.is_none()).map(Into::into),
            size: keys.find("diameter", "")?.map(|column| (column, 1.0)).or(radius),
            quaternion: quaternion.filter(|_| angle.is_none() && direction.is_none()),
            quartet: Quartet::find(&names).filter(|_| !has_headings),
            frame,
            frame_again: (0..names.len()).filter(is_frame).nth(1),
            time: keys.first(TIME, ""),
            track: keys.first(TRACK, ""),
            names,
        })
    }

    /// Takes the unit of the heading from a row below the header.
    pub fn read_units(&mut self, row: &[&str]) {
        if let Some((column, unit)) = &mut self.angle
            && row.get(*column).is_some_and(|text| says_degrees(text))
        {
            *unit = 1_f64.to_radians();
        }
    }

    pub fn name(&self, column: usize) -> &str {
        &self.names[column]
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

    /// The number of columns that mean something.
    pub fn recognised(&self) -> usize {
        self.read().len()
    }

    /// The columns that are known to mean something.
    pub fn read(&self) -> Vec<usize> {
        let mut read = vec![self.z, self.id, self.kind];
        read.extend([self.frame, self.frame_again, self.time, self.track]);
        read.extend([self.angle, self.size].map(|scaled| scaled.map(|(column, _)| column)));
        read.extend(self.axes.iter().flat_map(|axis| [Some(axis.column), axis.image]));
        read.extend(self.direction.into_iter().flatten().map(Some));
        read.extend(self.quaternion.into_iter().flatten().map(Some));
        read.into_iter().flatten().collect()
    }

    /// The columns with a name that are not known to mean anything.
    pub(super) fn unread(&self) -> Vec<usize> {
        let read = self.read();
        let is_unread =
            |column: &usize| !read.contains(column) && !key(self.name(*column)).is_empty();
        (0..self.width()).filter(is_unread).collect()
    }

    /// A note that names the columns that are left unread, if any are. A quartet has its own.
    pub fn unread_note(&self) -> Option<String> {
        let quartet = self.quartet.as_ref().filter(|quartet| quartet.is_named());
        let mut unread = self.unread();
        unread.retain(|column| quartet.is_none_or(|of| !of.columns.contains(column)));
        (!unread.is_empty()).then(|| format!("ignored the columns {}", self.listed(&unread)))
    }

    /// The names of some columns, for a message.
    pub(super) fn listed(&self, columns: &[usize]) -> String {
        quoted(&columns.iter().map(|&column| self.name(column)).collect::<Vec<_>>().join(" "))
    }
}

/// A name for each of the `width` values of one property: `pos` gives `pos.x`, `pos.y` and `pos.z`.
pub(in crate::formats) fn part_names(name: &str, width: usize) -> Vec<String> {
    let parts = match width {
        1 => return vec![name.to_owned()],
        2 | 3 => &["x", "y", "z"][..width],
        4 => &["1", "2", "3", "4"],
        _ => return vec![String::new(); width],
    };
    parts.iter().map(|part| format!("{name}.{part}")).collect()
}

fn says_degrees(text: &str) -> bool {
    text.to_lowercase().contains("deg") || text.contains('°')
}

/// A name without its case, punctuation and unit: `Pos_X [µm]` is `posx`.
pub(super) fn key(name: &str) -> String {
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

    /// Like `find`, and takes the first of two columns with one name.
    fn first(&self, names: &str, axis: &str) -> Option<usize> {
        let column = |name: &str| self.0.iter().position(|key| key == name);
        names.replace('*', axis).split(' ').find_map(column)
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
        for (names, scaled, image) in forms.into_iter().chain([(MEASURED, false, image)]) {
            if let Some(column) = self.find(names, axis)? {
                let unwrapped = [UNWRAPPED, SCALED_UNWRAPPED].contains(&names);
                return Ok(Some(Coordinate { column, scaled, image, unwrapped }));
            }
        }
        Ok(None)
    }
}
