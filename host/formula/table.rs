//! A function of the distance, with straight lines between its rows.

/// Keeps every place in a laid-out table exact in single precision.
const MOST_ROWS: usize = 1_000_000;

/// At least two rows of r and a value, with r rising.
#[derive(Debug, PartialEq)]
pub(crate) struct Table {
    rows: Vec<[f64; 2]>,
    largest: f64,
}

impl Table {
    pub fn new(rows: Vec<[f64; 2]>) -> Result<Self, String> {
        // The force of an energy has one row more.
        if !(2..=MOST_ROWS + 1).contains(&rows.len()) {
            return Err(format!("it needs from 2 to {MOST_ROWS} rows, but has {}", rows.len()));
        } else if !rows.is_sorted_by(|a, b| a[0] < b[0]) {
            return Err("r must rise from row to row".into());
        }
        let largest = rows.iter().fold(f64::MIN_POSITIVE, |most, row| row[1].abs().max(most));
        Ok(Self { rows, largest })
    }

    /// The force of this energy. The slope between two rows is best at their middle, so that is
    /// where its rows are; the two ends go on in a straight line.
    pub fn force(&self) -> Result<Self, String> {
        let middle = |k: usize| [self.rows[k][0].midpoint(self.rows[k + 1][0]), -self.slope(k)];
        let mut rows: Vec<_> = (0..self.rows.len() - 1).map(middle).collect();
        let middles = Self::new(rows.clone()).ok();
        let ends = self.range().map(|r| [r, middles.as_ref().map_or(rows[0][1], |of| of.at(r))]);
        rows.insert(0, ends[0]);
        rows.push(ends[1]);
        Self::new(rows)
    }

    pub fn rows(&self) -> &[[f64; 2]] {
        &self.rows
    }

    /// The first r and the last.
    pub fn range(&self) -> [f64; 2] {
        [self.rows[0][0], self.rows[self.rows.len() - 1][0]]
    }

    /// Without the rows that no distance from `low` to `high` needs, whose values may be huge.
    pub fn between(&self, low: f64, high: f64) -> Self {
        let rows = self.rows[self.piece(low)..self.piece(high.max(low)) + 2].to_vec();
        Self::new(rows).expect("a part of a sound table")
    }

    pub(super) fn largest(&self) -> f64 {
        self.largest
    }

    fn piece(&self, r: f64) -> usize {
        self.rows[1..self.rows.len() - 1].partition_point(|row| row[0] <= r)
    }

    fn slope(&self, piece: usize) -> f64 {
        let (from, to) = (self.rows[piece], self.rows[piece + 1]);
        (to[1] - from[1]) / (to[0] - from[0])
    }

    pub fn at(&self, r: f64) -> f64 {
        let piece = self.piece(r);
        self.rows[piece][1] + self.slope(piece) * (r - self.rows[piece][0])
    }

    /// Adds the numbers of [`Op::TABLE`](diskflip_kernels::formulas::Op::TABLE), and gives its p and q.
    pub(super) fn lay_out(&self, unit: f64, numbers: &mut Vec<f64>) -> [f64; 2] {
        let ([first, last], pieces) = (self.range(), self.rows.len() - 1);
        let (bins, width) = (4 * pieces, (last - first) / (4 * pieces) as f64);
        numbers.push((bins - 1) as f64);
        // A little early, since a kernel may round a distance up into the bin.
        let start = |bin: usize| first + bin as f64 * width - 1e-6 * last.abs();
        numbers.extend((0..bins).map(|bin| (1 + bins + 3 * self.piece(start(bin))) as f64));
        for (piece, [r, force]) in self.rows[..pieces].iter().enumerate() {
            numbers.extend([
                r / unit,
                force / self.largest,
                self.slope(piece) * unit / self.largest,
            ]);
        }
        numbers.push(f64::INFINITY);
        [unit / width, first / unit]
    }
}
