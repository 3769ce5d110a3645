// Every number and picture is already in the page. This only chooses which threshold's are shown.
for (const explorer of document.querySelectorAll(".explorer")) {
  const slider = explorer.querySelector("input");
  const show = (stop) => {
    slider.value = stop;
    for (const part of explorer.querySelectorAll("[data-stop]")) {
      const shown = part.dataset.stop === slider.value;
      part.toggleAttribute("hidden", !shown);
      if (shown && part.dataset.label) slider.setAttribute("aria-valuetext", part.dataset.label);
    }
    for (const button of explorer.querySelectorAll(".copy")) button.textContent = "Copy";
  };
  slider.addEventListener("input", () => show(slider.value));
  explorer.querySelector(".reset").addEventListener("click", () => show(slider.defaultValue));

  for (const chart of explorer.querySelectorAll(".stability")) {
    const places = chart.dataset.places.split(" ").map(Number);
    const follow = (event) => {
      const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
      const gaps = places.map((place) => Math.abs(place - x));
      const nearest = Math.min(...gaps);
      if (gaps[slider.value] > nearest) show(gaps.indexOf(nearest));
    };
    chart.addEventListener("pointerdown", (event) => {
      chart.setPointerCapture(event.pointerId);
      follow(event);
    });
    chart.addEventListener("pointermove", (event) => chart.hasPointerCapture(event.pointerId) && follow(event));
    chart.addEventListener("click", () => slider.focus({ preventScroll: true }));
  }

  for (const button of explorer.querySelectorAll(".copy")) {
    button.addEventListener("click", async () => {
      const option = button.previousElementSibling;
      getSelection().selectAllChildren(option);
      try {
        await navigator.clipboard.writeText(option.textContent);
        button.textContent = "Copied";
      } catch {
        button.textContent = "Now press Ctrl+C";
      }
    });
  }
  show(slider.defaultValue);
  explorer.hidden = false;
}
