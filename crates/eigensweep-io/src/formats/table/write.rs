//! Writing vectors as CSV. A complex number is written as `1+2j`, which NumPy reads.

use std::io::{self, Write};

use eigensweep::Scalar;

use crate::Dof;
use crate::text::number::push_real;
use crate::write::Runs;

/// The names of the two columns that label the rows.
pub(super) const LABELS: [&str; 2] = ["node", "dof"];

/// Writes only numbers, unless there are `dofs`. Those start the rows, below a header.
pub(crate) fn write_vectors<T: Scalar>(
    out: &mut dyn Write,
    columns: usize,
    runs: &Runs<T>,
    dofs: &[Dof],
) -> io::Result<()> {
    if !dofs.is_empty() {
        let modes: String = (1..=columns).map(|j| format!(",mode{j}")).collect();
        writeln!(out, "{}{modes}", LABELS.join(","))?;
    }
    let (mut text, mut dofs) = (Vec::new(), dofs.iter());
    runs(&mut |run| {
        run.chunks_exact(columns.max(1)).try_for_each(|row| {
            text.clear();
            if let Some(Dof { node, component }) = dofs.next() {
                write!(text, "{node},{component},")?;
            }
            for value in row {
                push_real(&mut text, value.re());
                if T::IS_COMPLEX {
                    text.push(if value.im().is_sign_negative() { b'-' } else { b'+' });
                    push_real(&mut text, value.im().abs());
                    text.push(b'j');
                }
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
            out.write_all(&text)
        })
    })
}
