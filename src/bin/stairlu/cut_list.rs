//! The flags that complete a cut list.

use stairlu::model::CutList;

#[derive(clap::Args)]
#[command(next_help_heading = "For a cut list")]
pub struct Flags {
    /// A plate such as 2800x2070, or a bar such as 6000; then any of ,material=NAME ,cost=AMOUNT
    /// ,count=N ,name=NAME. Repeat it for more. Without a material it serves each
    #[arg(long = "stock", value_name = "SIZE")]
    stocks: Vec<String>,
    /// What the blade removes between two parts
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    kerf: Option<String>,
    /// Let parts turn by 90° where the list does not give their grain or rotation
    #[arg(long)]
    rotate: bool,
}

impl From<&Flags> for CutList {
    fn from(flags: &Flags) -> Self {
        Self {
            stocks: flags.stocks.clone(),
            kerf: flags.kerf.clone(),
            rotate: flags.rotate,
        }
    }
}
