// Sets the content that arrives as JSON. Its strings are only ever placed as text.
#let doc = json(bytes(sys.inputs.content))
#let ink = rgb("#12405f")
#let rule = rgb("#c5ccd1")

#set document(title: doc.title, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, lang: "en", number-width: "tabular", ligatures: false)
#set par(leading: 0.45em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 16mm, top: 19mm, bottom: 17mm),
  header: text(8.5pt, fill: luma(90))[#doc.title #h(1fr) #text(fill: rgb("#b3261e"), doc.mark) #h(1fr) #doc.status],
  footer: text(8.5pt, fill: luma(90))[#doc.footer #h(1fr) #context counter(page).display("1 / 1", both: true)],
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 2): set text(9.5pt)
#show heading.where(level: 2): set block(above: 0.9em, below: 0.4em)

#let data-table(b) = {
  set text(8.5pt)
  set par(leading: 0.35em)
  let last = b.rows.len() - 1
  let rows = b.rows.map(row => row + ("",) * (b.titles.len() - row.len()))
  if b.strong_last { rows.at(last) = rows.at(last).map(strong) }
  // A table that fits on a page is not split.
  block(breakable: b.rows.len() > 42 or b.aligns.len() < 6, table(
    columns: b.aligns.map(a => if a == "w" { 1fr } else { auto }),
    align: b.aligns.map(a => if a == "r" { right } else { left }),
    inset: (x: 4pt, y: 2.4pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + rule }),
    table.header(..b.titles.map(strong)),
    ..rows.flatten(),
  ))
}

#let show-block(b) = {
  if b.type == "heading" { heading(level: 2, outlined: false, b.text) }
  else if b.type == "paragraph" { block(sticky: true, b.text) }
  else if b.type == "callout" { block(width: 100%, inset: 7pt, fill: rgb("#eaf1f6"), b.text) }
  else if b.type == "bullets" { text(8pt, list(..b.items)) }
  else if b.type == "facts" {
    grid(columns: (auto, 1fr), column-gutter: 12pt, row-gutter: 5pt, ..b.rows.map(r => (strong(r.at(0)), r.at(1))).flatten())
  }
  else if b.type == "beside" {
    block(above: 1em, grid(
      columns: (1fr,) * b.columns.len(), column-gutter: 7mm,
      ..b.columns.map(column => column.map(show-block).join()),
    ))
  }
  else if b.type == "picture" {
    block(breakable: false, above: 1.4em, {
      image(bytes(b.svg), format: "svg", width: 100%, alt: b.caption)
      text(8.5pt, fill: luma(70), b.caption)
    })
  }
  else if b.type == "signature" {
    block(breakable: false, inset: (top: 16mm), grid(
      columns: (2fr, 1fr, 2fr), column-gutter: 8mm,
      ..b.labels.map(label => block(width: 100%, stroke: (top: 0.5pt), inset: (top: 3pt), text(8.5pt, label))),
    ))
  }
  else { data-table(b) }
}

#text(11pt, fill: luma(70), doc.kicker)
#v(-8pt)
#text(22pt, weight: "bold", fill: ink, doc.title)
#if doc.banner != "" { block(width: 100%, inset: 7pt, stroke: 1pt + rgb("#b3261e"), text(fill: rgb("#b3261e"), strong(doc.banner))) }

#for part in doc.sections {
  if part.new_page { pagebreak(weak: true) }
  heading(level: 1, part.title)
  for b in part.blocks { show-block(b) }
}
