//! The options that turn an interaction into a nucleus, and integrals into a molecule.

use std::ffi::OsString;
use std::str::FromStr;

use clap::ValueHint;
use eigensweep_io::{Format, Options};
use eigensweep_manybody::{
    Electrons, HalfInteger, Integrals, Interaction, Kind, Nucleons, Nucleus, Occupation, Parity,
    System,
};

use crate::failure::Failure;
use crate::terminal::Terminal;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Nuclei (.snt, .int) and molecules (FCIDUMP)")]
pub(crate) struct Particles {
    /// The nucleus, such as 24Mg
    #[arg(long, value_name = "NAME", conflicts_with_all = ["protons", "neutrons"])]
    nucleus: Option<Nucleons>,
    /// The protons outside the core, in place of --nucleus
    #[arg(long, value_name = "Z")]
    protons: Option<u32>,
    /// The neutrons outside the core
    #[arg(long, value_name = "N")]
    neutrons: Option<u32>,
    /// The projection of J, such as 2 or 3/2 [default: 0 or 1/2, which holds every J]
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    m: Option<HalfInteger>,
    /// The parity [default: the lowest states over both]
    #[arg(long, value_name = "+|-", allow_hyphen_values = true)]
    parity: Option<Parity>,
    /// Limit the nucleons in some orbits together, such as 0f7/2=14..16 or n0g9/2,n1d5/2=..2
    #[arg(long, value_name = "ORBITS=MIN..MAX")]
    occupy: Vec<Occupation>,
    /// The orbits of an .int file: .sp or .sps
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub space: Option<OsString>,
    /// The protons and neutrons of the core, in place of what the files say
    #[arg(long, value_name = "Z,N", value_parser = parse_two::<u32>)]
    core: Option<(u32, u32)>,
    /// Multiply the two-body elements by (A0/A)^P, in place of what the file says
    #[arg(long, value_name = "A0,P", value_parser = parse_two::<f64>)]
    mass_scaling: Option<(f64, f64)>,
    /// The irrep, as the FCIDUMP numbers it [default: the lowest states over all]
    #[arg(long, value_name = "LABEL")]
    irrep: Option<u32>,
    /// The number of electrons, in place of NELEC
    #[arg(long, value_name = "N")]
    electrons: Option<usize>,
    /// The projection of their spin, such as 1 or 1/2, in place of half of MS2
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    sz: Option<HalfInteger>,
}

impl Particles {
    /// The options for reading, with the file of orbits.
    pub fn with_space(&self, options: &Options) -> Options {
        let mut options = options.clone();
        options.space = self.space.as_ref().map(Into::into);
        options
    }

    /// Refuses an option that means nothing to this kind of input. A plain matrix has no kind.
    pub fn check_used(&self, kind: Option<Kind>) -> Result<(), Failure> {
        let given = [
            ("--nucleus", self.nucleus.is_some(), Kind::Nucleus),
            ("--protons", self.protons.is_some(), Kind::Nucleus),
            ("--neutrons", self.neutrons.is_some(), Kind::Nucleus),
            ("--m", self.m.is_some(), Kind::Nucleus),
            ("--parity", self.parity.is_some(), Kind::Nucleus),
            ("--occupy", !self.occupy.is_empty(), Kind::Nucleus),
            ("--space", self.space.is_some(), Kind::Nucleus),
            ("--core", self.core.is_some(), Kind::Nucleus),
            ("--mass-scaling", self.mass_scaling.is_some(), Kind::Nucleus),
            ("--irrep", self.irrep.is_some(), Kind::Molecule),
            ("--electrons", self.electrons.is_some(), Kind::Molecule),
            ("--sz", self.sz.is_some(), Kind::Molecule),
        ];
        let Some((option, _, own)) = given.into_iter().find(|it| it.1 && Some(it.2) != kind) else {
            return Ok(());
        };
        let input = if own == Kind::Nucleus { "a shell-model interaction" } else { "an FCIDUMP" };
        let hint = if kind == Some(Kind::Dot) { "; a dot has its numbers in its name" } else { "" };
        Err(Failure::usage(format!("{option} needs {input}, and this is none{hint}")))
    }

    pub fn nucleus(
        &self,
        mut interaction: Interaction,
        format: Format,
        terminal: &Terminal,
    ) -> Result<System, Failure> {
        let nucleons = match (self.nucleus, [self.protons, self.neutrons]) {
            (Some(nucleons), _) => nucleons,
            (None, [None, None]) => {
                let fault = "this is a shell-model interaction; name the nucleus with --nucleus, \
                             or its valence nucleons with --protons and --neutrons";
                return Err(Failure::usage(fault));
            }
            (None, valence) => Nucleons::Valence(valence.map(Option::unwrap_or_default)),
        };
        interaction.core = self.core.map(Into::into).or(interaction.core);
        interaction.mass_scaling = self.mass_scaling.or(interaction.mass_scaling);
        let mut nucleus = Nucleus::new(nucleons);
        (nucleus.m, nucleus.parity) = (self.m, self.parity);
        nucleus.occupations.clone_from(&self.occupy);
        let system = System::nucleus(&interaction, &nucleus)?;
        if format == Format::Int && interaction.mass_scaling.is_none() {
            terminal.note(Interaction::UNSCALED);
        }
        Ok(system)
    }

    pub fn molecule(&self, integrals: &Integrals) -> Result<System, Failure> {
        let mut electrons = Electrons::default();
        (electrons.count, electrons.sz, electrons.irrep) = (self.electrons, self.sz, self.irrep);
        Ok(System::molecule(integrals, &electrons)?)
    }
}

fn parse_two<T: FromStr>(text: &str) -> Result<(T, T), &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    let both = text.split_once(',').and_then(|(one, other)| number(one).zip(number(other)));
    both.ok_or("expected two numbers with a comma between them")
}
