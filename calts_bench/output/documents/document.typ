// Lays out content.json. Its strings are only ever shown, never evaluated.
#let doc = json("content.json")
#let families = json("fonts.json")
#let navy = rgb("#1f4e8c")
#let grey = rgb("#5b6470")
#let rule = rgb("#c9ced6")
#let tones = (pass: rgb("#1a7f37"), fail: rgb("#c62828"), doubt: rgb("#9a5b00"), simulated: rgb("#8e24aa"))
#let mark-colour = if doc.mark.contains("SIMULATED") { tones.simulated } else { tones.doubt }

// A very long word may break anywhere, or it would run off the page. The rule is slow, so only such text gets it.
#let plain(value, longest: 40) = if value.split().all(word => word.len() < longest) { value } else {
  show regex("\\S{" + str(longest) + ",}"): word => word.text.clusters().map(box).join()
  value
}

#let shown(value, longest: 40) = {
  if type(value) == str {
    plain(value, longest: longest)
  } else if value.kind == "symbols" {
    for (index, part) in value.parts.enumerate() {
      if calc.odd(index) { sub(typographic: false, size: 0.75em, part) } else { part }
    }
  } else if value.tone == "code" {
    text(font: "DejaVu Sans Mono", size: 7.5pt, value.text)
  } else {
    text(fill: tones.at(value.tone), weight: "bold", plain(value.text))
  }
}

#set document(title: doc.running_head)
#set text(font: families, fallback: false, size: 8.8pt, lang: "en", ligatures: false, hyphenate: false)
#set par(leading: 0.62em, spacing: 0.95em)
#set list(indent: 2pt, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 24mm, bottom: 21mm),
  header: context {
    set text(size: 7.5pt, fill: grey)
    grid(
      columns: (1fr, auto),
      column-gutter: 8pt,
      align: bottom,
      if here().page() > 1 { doc.running_head },
      text(fill: mark-colour, weight: "bold", size: 9pt, doc.mark),
    )
  },
  footer: context {
    set text(size: 7.5pt, fill: grey)
    doc.running_foot
    h(1fr)
    [Page #here().page() of #counter(page).final().first()]
  },
  foreground: if doc.mark != "" {
    rotate(-50deg, text(size: 84pt, weight: "bold", fill: mark-colour.transparentize(93%), doc.mark.split().first()))
  },
)

#show heading.where(level: 1): it => block(
  width: 100%, above: 20pt, below: 9pt, sticky: true, inset: (bottom: 5pt), stroke: (bottom: 0.8pt + navy),
  text(size: 12.5pt, fill: navy, it.body),
)
#show heading.where(level: 2): it => block(above: 13pt, below: 7pt, sticky: true, text(size: 9.5pt, it.body))

#let titled(label, title) = if label == "" { title } else [#text(fill: navy, label) #h(0.4em) #title]

#let caption(kind, words) = {
  counter(kind).step()
  set text(size: 8pt, fill: grey)
  [#strong[#kind R#context counter(kind).display().] #plain(words)]
}

#let facts(rows) = table(
  columns: (32%, 1fr),
  stroke: (_, y) => (top: if y > 0 { 0.3pt + rule }),
  inset: (left: 0pt, right: 6pt, y: 4pt),
  ..rows.map(((name, value)) => (text(fill: grey, shown(name)), shown(value))).flatten(),
)

#let data-table(it) = {
  let letters = it.align.clusters()
  let wraps = letters.contains("w")
  let longest = if letters.filter(letter => letter == "w").len() > 2 { 22 } else { 36 }
  let width(letter) = if letter == "w" or not wraps and letters.len() < 7 { 1fr } else { auto }
  let after-number(x) = x > 0 and letters.at(x) != "r" and letters.at(x - 1) == "r"
  let stretched = not wraps and letters.len() >= 7
  // A table that surely fits on one page is kept whole.
  let long = it.rows.len() > 26 or wraps and json.encode(it.rows, pretty: false).len() > 1500
  block(above: 11pt, below: 11pt, breakable: long, {
    block(sticky: true, below: 5pt, caption("Table", it.caption))
    set text(size: 7.8pt)
    layout(area => {
      let cell(x, body) = pad(left: if after-number(x) { 10pt } else { 0pt }, body)
      let heads = it.headings.enumerate().map(((x, head)) => cell(x, strong(shown(head))))
      let rows = it.rows.map(row => row.enumerate().map(((x, value)) => cell(x, shown(value, longest: longest))))
      // Many narrow columns keep their natural widths, and share what is left of the line.
      let columns = if stretched {
        range(letters.len()).map(x => calc.max(..(heads, ..rows).map(row => measure(row.at(x)).width.pt())) * 1fr + 8fr)
      } else { letters.map(width) }
      table(
        columns: columns,
        align: letters.map(letter => if letter == "r" { right } else { left }),
        inset: (x: 4pt, y: 3.1pt),
        stroke: (_, y) => (bottom: if y == 0 { 0.6pt + navy } else { 0.3pt + rule }),
        fill: (_, y) => if y == 0 { rgb("#e9eef6") },
        table.header(..heads),
        ..rows.flatten(),
      )
    })
  })
}

// A long statement runs on to the next page, so that none of it is cut off.
#let panel(statement, title: none) = block(
  width: 100%, inset: (x: 11pt, y: 10pt), breakable: statement.lines.join(default: "").len() > 1000,
  fill: tones.at(statement.tone).lighten(93%), stroke: (left: 3pt + tones.at(statement.tone)),
  {
    if title != none { par(text(size: 16pt, weight: "bold", fill: tones.at(statement.tone), title)) }
    par(text(size: 9.5pt, plain(statement.text)))
    if statement.lines.len() > 0 { list(..statement.lines.map(plain)) }
  },
)

#let picture(it) = block(width: 100%, above: 11pt, below: 11pt, breakable: false, {
  let data = read(it.data, encoding: none)
  align(center, if it.format == "svg" {
    image(data, format: "svg", width: 94%, alt: it.caption)
  } else {
    image(data, format: "jpg", width: 100%, height: 80mm, fit: "contain", alt: it.caption)
  })
  align(center, block(above: 5pt, caption("Figure", it.caption)))
})

#let draw(it) = {
  if it.kind == "heading" { heading(level: 2, titled(it.label, it.title)) }
  else if it.kind == "paragraph" { par(shown(it.text)) }
  else if it.kind == "formula" {
    block(sticky: true, inset: (left: 20pt, y: 2pt), grid(columns: (1fr, auto), shown(it.text), it.number))
  }
  else if it.kind == "statement" { panel(it) }
  else if it.kind == "bullets" { list(..it.lines.map(shown)) }
  else if it.kind == "facts" { facts(it.rows) }
  else if it.kind == "table" { data-table(it) }
  else if it.kind == "picture" { picture(it) }
  else if it.kind == "missing" { par(text(fill: tones.doubt)[*Missing:* #plain(it.text)]) }
  else { panic("unknown block " + it.kind) }
}

#let cover = doc.cover
#text(size: 12pt, weight: "bold", fill: grey, plain(cover.laboratory))
#block(above: 7pt, text(fill: grey, plain(cover.laboratory_address)))
#v(3mm)
#v(1fr)
#block(below: 14pt, text(size: 26pt, weight: "bold", fill: navy, cover.title))
#text(size: 11pt, fill: grey, cover.subtitle)
#block(above: 14pt, below: 16pt, line(length: 100%, stroke: 1.2pt + navy))
#text(size: 16pt, weight: "bold", plain(cover.site))

#text(size: 9.5pt, facts(cover.facts.rows))
#v(4pt)
#panel(
  cover.statement,
  title: if cover.verdict_label == "" { cover.verdict } else { cover.verdict_label + ": " + cover.verdict },
)
#text(size: 7.5pt, fill: grey, cover.small_print)
#v(1.3fr)
#let signing-line(name) = block(
  width: 100%, stroke: (top: 0.5pt), inset: (top: 4pt), text(size: 7.5pt, fill: grey, name),
)
#block(breakable: false, grid(
  columns: (calc.min(1 / calc.max(cover.signatories.len(), 1), 0.5) * 100% - 6mm,) * cover.signatories.len(),
  column-gutter: 9mm,
  row-gutter: (8pt, 14mm, 8mm),
  ..cover.signatories.map(((role, _)) => text(fill: grey, role)),
  ..cover.signatories.map(((_, name)) => text(size: 9.5pt, weight: "bold", plain(name, longest: 20))),
  ..cover.signatories.map(_ => signing-line[Signature]),
  ..cover.signatories.map(_ => signing-line[Date]),
))

#for (index, chapter) in doc.chapters.enumerate() {
  if chapter.new_page { pagebreak(weak: true) }
  heading(level: 1, titled(chapter.label, chapter.title))
  for it in chapter.blocks { draw(it) }
  if index == 0 and doc.lists_contents {
    block(breakable: false, above: 16pt, {
      heading(level: 2, outlined: false)[Contents]
      outline(title: none, depth: 1)
    })
  }
}
#block(above: 20pt, width: 100%, align(center, strong[— #doc.end_mark —]))
