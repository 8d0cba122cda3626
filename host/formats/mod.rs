//! Reading and writing files of disks.
