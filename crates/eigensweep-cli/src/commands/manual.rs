//! `eigensweep manual`: the manual page, made from the same definitions as `--help`.

use std::io;

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::failure::{Failure, Status};
use crate::terminal::Terminal;

pub(crate) const EXAMPLES: &str = "\
Examples:
  eigensweep manual > ~/.local/share/man/man1/eigensweep.1
  eigensweep manual | man -l -";

/// Writes a part of the page of one command.
type Section = fn(&Man, &mut dyn io::Write) -> io::Result<()>;

pub(crate) fn run(terminal: &Terminal) -> Result<Status, Failure> {
    let mut program = crate::Cli::command().disable_help_subcommand(true);
    program.build();
    let opening: [Section; 4] = [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ];
    let mut page = render(&program, &opening) + &after_help(&program, "SH");
    for command in program.get_subcommands() {
        let heading = format!("EIGENSWEEP {}", command.get_name().to_uppercase());
        page += &Roff::new().control("SH", [heading.as_str()]).to_roff();
        // The options that every command takes were listed above.
        let is_shared =
            |argument: &clap::Arg| argument.is_global_set() || argument.get_id() == "help";
        let command =
            command.clone().mut_args(|own| if is_shared(&own) { own.hide(true) } else { own });
        let sections: [Section; 3] = [
            Man::render_description_section,
            Man::render_synopsis_section,
            Man::render_options_section,
        ];
        page += &render(&command, &sections)
            .replace(".SH DESCRIPTION\n", "")
            .replace("\n.SH ", "\n.SS ");
        page += &after_help(&command, "SS");
    }
    terminal.print(&page)?;
    Ok(Status::Done)
}

fn render(command: &Command, sections: &[Section]) -> String {
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    sections.iter().for_each(|section| section(&man, &mut text).expect("a Vec takes any write"));
    String::from_utf8_lossy(&text).into_owned()
}

/// The text below the options, with its lines kept. A line such as `Examples:` becomes a heading, by
/// the macro `heading`.
fn after_help(command: &Command, heading: &str) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let mut roff = Roff::new();
    for line in text.lines().filter(|line| !line.is_empty()) {
        match line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
            Some(title) => roff.control(heading, [title.to_uppercase().as_str()]),
            None => roff.text([roman(line.trim_start())]).control("br", []),
        };
    }
    roff.to_roff()
}
