// Sends a chosen or dropped file in pieces, each when the server asks for it.

export function render({model, el}) {
  const input = Object.assign(document.createElement("input"), {type: "file", className: "open-file", hidden: true})
  const button = Object.assign(document.createElement("button"), {textContent: "Open a file", className: "bk-btn"})
  button.dataset.help = "A light curve, a saved analysis or a table of batch results. You can also drop it on the page."
  let file = null
  let upload = 0

  function begin(chosen) {
    if (!chosen) return
    file = chosen
    model.send_msg({upload: ++upload, name: file.name, size: file.size})
  }

  model.on("msg:custom", async (wanted) => {
    if (wanted.upload !== upload) return
    const piece = await file.slice(wanted.start, wanted.end).arrayBuffer().catch(() => null)
    model.send_msg({upload: wanted.upload, piece})
  })
  button.onclick = () => input.click()
  input.onchange = () => {
    begin(input.files[0])
    input.value = ""  // so that the same file can be chosen again
  }
  window.addEventListener("dragover", (event) => event.preventDefault())
  window.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return
    event.preventDefault()
    begin(event.dataTransfer.files[0])
  })
  el.append(button, input)
}
