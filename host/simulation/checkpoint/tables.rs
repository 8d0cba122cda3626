//! The sections `tables/1`, `tables/2` and so on: the rows of each pair that has a table file, as r
//! and force in doubles. If it gives an energy, `tables/1/energy` has that likewise.

use super::damaged;
use crate::formula::Table;
use crate::{Result, Settings};

fn names(index: usize) -> [String; 2] {
    ["", "/energy"].map(|part| format!("tables/{}{part}", index + 1))
}

pub(super) fn sections(settings: &Settings) -> impl Iterator<Item = (String, &[u8])> {
    let held = settings.pairs.iter().enumerate().filter_map(|(k, pair)| Some((k, pair.rows()?)));
    held.flat_map(|(index, rows)| {
        names(index).into_iter().zip([Some(&rows.force), rows.energy.as_ref()])
    })
    .filter_map(|(name, table)| Some((name, bytemuck::cast_slice(table?.rows()))))
}

/// `section` gives `None` for one that is not there.
pub(super) fn restore(
    settings: &mut Settings,
    mut section: impl FnMut(&str) -> Option<Result<Vec<[f64; 2]>>>,
) -> Result<()> {
    for (index, pair) in
        settings.pairs.iter_mut().enumerate().filter(|(_, pair)| pair.table.is_some())
    {
        let [force, energy] = names(index)
            .map(|name| section(&name).map(|rows| Table::new(rows?).map_err(damaged)).transpose());
        let missing = || damaged(format!("it has no section {:?}", names(index)[0]));
        pair.hold(force?.ok_or_else(missing)?, energy?);
    }
    Ok(())
}
