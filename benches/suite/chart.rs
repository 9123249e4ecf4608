//! Throughput by pattern length, as an SVG of four panels.

const PANEL_WIDTH: f64 = 430.0;
const PANEL_HEIGHT: f64 = 270.0;
const COLORS: [&str; 3] = ["#c2410c", "#2563eb", "#64748b"];
/// The scale is logarithmic, so that equal ratios look equal.
const TICKS: [f64; 6] = [0.3, 1.0, 3.0, 10.0, 30.0, 100.0];
const LOWEST: f64 = 0.1;
const HIGHEST: f64 = 300.0;

pub struct Panel {
    pub title: String,
    pub lengths: &'static [usize],
    pub rivals: &'static [&'static str],
    /// GB/s by length, then by rival.
    pub speeds: Vec<Vec<f64>>,
}

pub fn draw(panels: &[Panel]) -> String {
    let (width, height) = (2.0 * PANEL_WIDTH, 2.0 * PANEL_HEIGHT);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='11'>\n\
         <rect width='{width}' height='{height}' fill='white'/>\n"
    );
    for (index, panel) in panels.iter().enumerate() {
        let (left, top) = ((index % 2) as f64 * PANEL_WIDTH, (index / 2) as f64 * PANEL_HEIGHT);
        svg += &format!("<g transform='translate({left} {top})'>\n{}</g>\n", panel.draw());
    }
    svg + "</svg>\n"
}

impl Panel {
    fn draw(&self) -> String {
        let x = |index: usize| 50.0 + 290.0 * index as f64 / (self.lengths.len() - 1) as f64;
        let y = |speed: f64| {
            (230.0 - 200.0 * (speed.clamp(LOWEST, HIGHEST) / LOWEST).ln() / (HIGHEST / LOWEST).ln())
                .round()
        };
        let mut svg = format!(
            "<text x='50' y='20' font-size='13' font-weight='bold'>{}: GB/s by pattern length</text>\n",
            self.title
        );
        for tick in TICKS {
            let at = y(tick);
            svg += &format!(
                "<path d='M50 {at}H340' stroke='#e2e8f0'/><text x='44' y='{}' text-anchor='end'>{tick}</text>\n",
                at + 4.0
            );
        }
        for (index, length) in self.lengths.iter().enumerate() {
            svg +=
                &format!("<text x='{}' y='246' text-anchor='middle'>{length}</text>\n", x(index));
        }
        let mut label_ys: Vec<f64> = Vec::new();
        for (rival, name) in
            self.rivals.iter().enumerate().filter(|&(rival, _)| !self.speeds[0][rival].is_nan())
        {
            let points: Vec<String> = self
                .speeds
                .iter()
                .enumerate()
                .map(|(index, speeds)| format!("{},{}", x(index), y(speeds[rival])))
                .collect();
            let (color, mut label_y) =
                (COLORS[rival], y(self.speeds[self.speeds.len() - 1][rival]) + 4.0);
            while label_ys.iter().any(|other| (other - label_y).abs() < 12.0) {
                label_y += 2.0;
            }
            label_ys.push(label_y);
            svg += &format!(
                "<polyline points='{}' fill='none' stroke='{color}' stroke-width='2'/>\n",
                points.join(" ")
            );
            svg += &format!("<text x='346' y='{label_y}' fill='{color}'>{name}</text>\n");
        }
        svg
    }
}
