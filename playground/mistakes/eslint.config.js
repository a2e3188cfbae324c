import fromsql from "@fromsql/eslint-plugin";

export default [fromsql.configs.recommended];
