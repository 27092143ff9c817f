// Joins the figures that share a layout with the clicked button into one image, and saves it.
// Bokeh has no public way to export several plots as one vector image, so this reaches into its views.
// tests/plots/test_images.py fails if they change.
const SVG = "http://www.w3.org/2000/svg"
const MARGIN = 6
const NOTE_HEIGHT = 16
const PNG_SCALE = 4
const LETTER_WIDTH = 6.5
const KEY_GAP = 24 // for a dot, and the room after a name
const FONT = {"font-family": "Helvetica, Arial, sans-serif", "font-size": 11}

function* plotsIn(view) {
  if (view.frame && view.canvas_view) {
    if (view.el.getBoundingClientRect().width > 0) yield view
  } else {
    for (const child of view.child_views ?? []) yield* plotsIn(child)
  }
}

function element(tag, attributes) {
  const made = document.createElementNS(SVG, tag)
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value)
  return made
}

// The page has one key to the groups' colours, outside the figures, so an image needs its own.
function groupKey(plots, width, top) {
  const colours = new Map()
  for (const {data_source: {data}} of plots.flatMap((plot) => plot.model.data_renderers)) {
    data.group?.forEach((name, n) => colours.set(name, data.colour[n]))
  }
  const key = element("g", FONT)
  let x = width, rows = 0
  for (const name of [...colours.keys()].sort(new Intl.Collator("en", {numeric: true}).compare)) {
    const length = KEY_GAP + LETTER_WIDTH * name.length
    if (x + length > width) [x, rows] = [2 * MARGIN, rows + 1]
    const y = top + rows * NOTE_HEIGHT - MARGIN
    const label = Object.assign(element("text", {x: x + MARGIN, y}), {textContent: name})
    key.append(element("circle", {cx: x, cy: y - 4, r: 3.5, fill: colours.get(name)}), label)
    x += length
  }
  return [key, rows * NOTE_HEIGHT]
}

// As many words on each line as will fit.
function wrapped(note, width) {
  const ruler = document.createElement("canvas").getContext("2d")
  ruler.font = `${FONT["font-size"]}px ${FONT["font-family"]}`
  const lines = []
  for (const word of note.split(" ").filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`
    if (lines.length && ruler.measureText(longer).width <= width) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  return lines
}

function joined(plots, note) {
  // A plot is exported as it was last laid out, which may be larger than its element now is.
  plots.forEach((plot) => plot.compute_layout())
  const boxes = plots.map((plot) => plot.el.getBoundingClientRect())
  const left = Math.min(...boxes.map((box) => box.left)) - MARGIN
  const top = Math.min(...boxes.map((box) => box.top)) - MARGIN
  const width = Math.ceil(Math.max(...boxes.map((box) => box.right)) + MARGIN - left)
  const bottom = Math.ceil(Math.max(...boxes.map((box) => box.bottom)) + MARGIN - top)
  const [key, keyHeight] = groupKey(plots, width, bottom)
  const lines = wrapped(note, width - 2 * MARGIN)
  const height = bottom + keyHeight + lines.length * NOTE_HEIGHT
  const image = element("svg", {width, height, viewBox: `0 0 ${width} ${height}`})
  image.append(element("rect", {width, height, fill: "white"}), key)
  plots.forEach((plot, n) => {
    const place = element("g", {transform: `translate(${boxes[n].left - left} ${boxes[n].top - top})`})
    place.append(plot.export("svg", false).ctx.get_svg())
    image.append(place)
  })
  lines.forEach((textContent, n) => {
    const y = bottom + keyHeight + (n + 1) * NOTE_HEIGHT - MARGIN
    image.append(Object.assign(element("text", {x: width / 2, y, "text-anchor": "middle", ...FONT}), {textContent}))
  })
  return image
}

function recolour(image, colours) {
  const probe = document.createElement("canvas").getContext("2d")
  const plain = (colour) => ((probe.fillStyle = "#010203"), (probe.fillStyle = colour), probe.fillStyle)
  const light = new Map(colours.map(([dark, light]) => [plain(dark), light]))
  for (const part of image.querySelectorAll("[fill], [stroke]")) {
    for (const role of ["fill", "stroke"]) {
      // Several SVG editors cannot read a colour with its own opacity, so that moves to its attribute.
      const colour = plain(part.getAttribute(role) ?? "none")
      const [, ...channels] = colour.match(/^rgba\((\d+), (\d+), (\d+), ([\d.]+)\)$/) ?? []
      const solid = channels.length ? plain(`rgb(${channels.slice(0, 3)})`) : colour
      if (solid == "#010203") continue
      part.setAttribute(role, light.get(solid) ?? solid)
      if (channels.length) part.setAttribute(`${role}-opacity`, channels[3])
    }
  }
}

async function rastered(svg, width, height) {
  const picture = new Image()
  picture.src = URL.createObjectURL(svg)
  await picture.decode()
  const canvas = Object.assign(document.createElement("canvas"), {width, height})
  canvas.getContext("2d").drawImage(picture, 0, 0, width, height)
  URL.revokeObjectURL(picture.src)
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"))
}

export default async ({name, colours}, {origin: buttons}, _, {index}) => {
  const column = index.get_one(buttons).parent
  const plots = [...plotsIn(column)]
  if (!plots.length) return
  const image = joined(plots, column.model.tags[0])
  recolour(image, getComputedStyle(plots[0].el).colorScheme == "dark" ? colours : [])
  const suffix = buttons.labels[buttons.active].toLowerCase()
  const svg = new Blob([new XMLSerializer().serializeToString(image)], {type: "image/svg+xml"})
  const size = ["width", "height"].map((side) => PNG_SCALE * image.getAttribute(side))
  const href = URL.createObjectURL(suffix == "png" ? await rastered(svg, ...size) : svg)
  Object.assign(document.createElement("a"), {href, download: `${name}.${suffix}`}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
