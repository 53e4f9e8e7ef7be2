/** For the report, and the start of the workbench's style sheet. */
export const ARTICLE_STYLE = `
:root { color-scheme: light dark; --ink: #1b2028; --soft: #566070; --paper: #fff; --panel: #f4f6f9; --rule: #d5dae2; --accent: #0063a0; --warm: #fdf3e1; --warning: #a34a08; --good: #1a7a4a; }
@media screen and (prefers-color-scheme: dark) {
  :root { --ink: #e6e9ee; --soft: #a5aebb; --paper: #14181e; --panel: #1e242d; --rule: #39424f; --accent: #6cbcf0; --warm: #332814; --warning: #f0b35a; --good: #5fcf97; }
  svg [stroke="#0072b2"] { stroke: #56b4e9; }
  svg [fill="#0072b2"] { fill: #56b4e9; }
  svg [stroke="#56b4e9"] { stroke: #0072b2; }
  svg [fill="#56b4e9"] { fill: #0072b2; }
}
* { box-sizing: border-box; }
body { margin: 0; color: var(--ink); background: var(--paper); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
article > :first-child { margin: 0 0 .5rem; font-size: 1.6rem; line-height: 1.2; }
article section > :first-child { margin: 2.25rem 0 .75rem; padding-top: 1rem; border-top: 1px solid var(--rule); font-size: 1.2rem; }
article :is(h3, h4) { margin: 1.5rem 0 .25rem; font-size: 1rem; }
article ul { padding-left: 1.25rem; }
article li { margin: .3rem 0; }
.answer { margin-top: 0; font-size: 1.15rem; }
article .warnings { margin: 1rem 0; padding: .75rem 1rem; border-left: 4px solid var(--warning); background: var(--warm); }
article .warnings > :first-child { margin: 0; padding: 0; border: 0; font-size: 1rem; }
article .warnings ul { margin: 0; }
.verdicts { display: grid; grid-template-columns: repeat(auto-fit, minmax(11rem, 1fr)); gap: .5rem; padding: 0 !important; list-style: none; font-size: .85rem; }
.verdicts li { margin: 0; padding: .4rem .6rem; border-left: 4px solid var(--soft); background: var(--panel); }
.verdicts strong { display: block; }
.verdicts .good { border-color: var(--good); }
.verdicts :is(.doubtful, .poor) { border-color: var(--warning); background: var(--warm); }
.scrolls { margin: .5rem 0 1rem; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid var(--rule); text-align: right; }
td { white-space: nowrap; }
thead th { color: var(--soft); font-weight: 500; vertical-align: bottom; }
tr > :first-child { padding-left: 0; text-align: left; }
tbody th { min-width: 7.5rem; font-weight: 500; overflow-wrap: anywhere; }
.minor { color: var(--soft); }
.minor th { padding-left: 1rem; font-weight: 400; }
figure { margin: 1.75rem 0; }
figcaption { margin-bottom: .5rem; }
figcaption span { display: block; color: var(--soft); font-size: .9rem; }
figure svg { display: block; max-width: 100%; height: auto; overflow: visible; }
pre { margin: .25rem 0; padding: .75rem; border-radius: 6px; background: var(--panel); white-space: pre-wrap; }
code { font: .85rem/1.5 ui-monospace, monospace; }
@page { margin: 18mm; }
@media print {
  :root { font-size: 10.5pt; }
  main { margin: 0 auto !important; }
  figure, table, pre, li, .warnings { break-inside: avoid; }
  h1, h2, h3, h4, .code-head { break-after: avoid; }
  .scrolls { overflow: visible; }
}
`;
