//! The list of kernels, from which a GPU's entry points are made.

/// Calls `$apply!(name, Type)` for every kernel that a back end must be able to launch.
#[macro_export]
macro_rules! for_each_kernel {
    ($apply:ident) => {
        $apply!(count, $crate::bins::Count);
        $apply!(sum_blocks, $crate::bins::SumBlocks);
        $apply!(add_up_blocks, $crate::bins::AddUpBlocks);
        $apply!(add_up, $crate::bins::AddUp);
        $apply!(fill, $crate::bins::Fill);
        $apply!(order_bins, $crate::bins::OrderBins);
        $apply!(disk_keys, $crate::arrange::DiskKeys);
        $apply!(tile_starts, $crate::arrange::TileStarts);
        $apply!(edge_keys, $crate::arrange::EdgeKeys);
        $apply!(gather, $crate::arrange::Gather);
        $apply!(invert, $crate::arrange::Invert);
        $apply!(renumber, $crate::arrange::Renumber);
        $apply!(count_images, $crate::settle::CountImages);
        $apply!(scan, $crate::mesh::Scan);
        $apply!(claim, $crate::mesh::Claim);
        $apply!(flip, $crate::mesh::Flip);
        $apply!(recheck, $crate::mesh::Recheck);
        $apply!(list_neighbors, $crate::force::ListNeighbors);
    };
}

/// Calls `$apply!(name, Type)` for every kernel that exists once per precision, with `R` standing
/// for the float type. Its entry points are `name_f32` and `name_f64`.
#[macro_export]
macro_rules! for_each_real_kernel {
    ($apply:ident) => {
        $apply!(integrate, $crate::integrate::Integrate<R>);
        $apply!(measure, $crate::settle::Measure<R>);
        $apply!(coarsen, $crate::settle::Coarsen<R>);
        $apply!(cell_keys, $crate::cells::CellKeys<R>);
        $apply!(move_edges, $crate::mesh::MoveEdges<R>);
        $apply!(move_points, $crate::mesh::MovePoints<R>);
        $apply!(select_edges, $crate::contact::SelectEdges<R>);
        $apply!(select_in_cells, $crate::contact::SelectInCells<R>);
        $apply!(colour, $crate::contact::Colour<R>);
        $apply!(reflect, $crate::contact::Reflect<R>);
        $apply!(sum_pushes, $crate::contact::SumPushes<R>);
        $apply!(apply_pushes, $crate::contact::ApplyPushes<R>);
        $apply!(sweep_all_pairs, $crate::contact::SweepAllPairs<R>);
        $apply!(pass_through, $crate::contact::PassThrough<R>);
        $apply!(charge, $crate::force::Charge<R>);
        $apply!(align, $crate::force::Align<R>);
        $apply!(short_sum, $crate::force::NearSum<R, $crate::force::laws::Short>);
        $apply!(screened_sum, $crate::force::NearSum<R, $crate::force::ewald::Screened<R>>);
        $apply!(spread, $crate::force::ewald::Spread<R>);
        $apply!(interpolate, $crate::force::ewald::Interpolate<R>);
    };
}

macro_rules! name {
    ($name:ident, $kernel:ty) => {
        impl crate::Entry for $kernel {
            const NAME: &'static str = stringify!($name);
        }
    };
}
for_each_kernel!(name);

macro_rules! name_by_precision {
    ($name:ident, $kernel:ty) => {
        impl<R: crate::Real> crate::Entry for $kernel {
            const NAME: &'static str = if size_of::<R>() == 4 {
                concat!(stringify!($name), "_f32")
            } else {
                concat!(stringify!($name), "_f64")
            };
        }
    };
}
for_each_real_kernel!(name_by_precision);
