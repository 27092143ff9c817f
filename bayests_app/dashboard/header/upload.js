// Sends the chosen or dropped files end to end, in pieces, each when the server asks for it.

export function render({model, el}) {
  const input = Object.assign(document.createElement("input"), {type: "file", multiple: true, className: "open-file", hidden: true})
  const button = Object.assign(document.createElement("button"), {textContent: "Open a file", className: "bk-btn"})
  button.dataset.help = "A light curve or several files of one star, a saved analysis or a table of batch results. You can also drop files on the page."
  let content = null
  let upload = 0

  function begin(chosen) {
    if (!chosen.length) return
    content = new Blob(chosen)
    model.send_msg({upload: ++upload, names: chosen.map(({name}) => name), sizes: chosen.map(({size}) => size)})
  }

  model.on("msg:custom", async (wanted) => {
    if (wanted.upload !== upload) return
    const piece = await content.slice(wanted.start, wanted.end).arrayBuffer().catch(() => null)
    model.send_msg({upload: wanted.upload, piece})
  })
  button.onclick = () => input.click()
  input.onchange = () => {
    begin([...input.files])
    input.value = ""  // so that the same file can be chosen again
  }
  window.addEventListener("dragover", (event) => event.preventDefault())
  window.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return
    event.preventDefault()
    begin([...event.dataTransfer.files])
  })
  el.append(button, input)
}
