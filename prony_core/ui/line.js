// A paragraph of plain text.

export default livePart(({ parentElement, data }) => {
  const line = parentElement.querySelector("p") ?? add(parentElement, "p");
  Object.assign(line, { className: data.look, textContent: data.text });
});
