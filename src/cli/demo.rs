//! `lightfed demo`

use super::Global;
use super::output::print;
use crate::error::Error;
use crate::lab;

const MAP: &str = r"Five operators, who show each other nothing of their networks:

    d1 --- d2 --- d3 ------- d5
                    \       /
                     `-d4--'";

pub async fn run(global: &Global) -> Result<(), Error> {
    let say = |text: &str| if global.json { Ok(()) } else { print(text) };
    say(MAP)?;
    let mut steps = Vec::new();
    lab::demo(|step| {
        drop(say(&format!("\n{}. {}\n   {}", steps.len() + 1, step.title, step.lines.join("\n   "))));
        steps.push(step);
    })
    .await?;
    global.show(&serde_json::json!({ "steps": steps }), |_| {
        "\nRun it yourself: lightfed lab init --topology five-domains --dir lab".into()
    })
}
