//! The maths of diskflip that runs on both CPU and GPU. Internal: any release may change it.
#![no_std]
