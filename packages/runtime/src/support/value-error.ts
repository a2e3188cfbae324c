import { recognise } from "../copies.js";

/**
 * A ValueError holds fromsql's own reason to refuse a value, worded to follow the value's name: "is
 * not valid JSON". Unlike the message of any other error, it never quotes the value.
 */
export class ValueError extends Error {
  static {
    recognise(this, "ValueError");
  }
}
