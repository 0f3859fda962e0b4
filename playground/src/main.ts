import "./style.css";
import { byId } from "./dom";
import { galleryScene } from "./panels/gallery";
import { Playground } from "./playground";
import { recall } from "./storage";

const [text, files, cells] = await Promise.all([recall("text"), recall("files"), recall("cells")]);
if (cells) byId("cells", HTMLSelectElement).value = cells;
new Playground(text ?? galleryScene("blends"), files ?? new Map());
